import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const de: Translations<typeof en>["de"] = {
  "mail.org-keys.subject": "Prüfen Sie die API-Schlüssel Ihrer Organisation",
  "mail.org-keys-left.body":
    "{email} darf diese API-Schlüssel der Organisation „{org}“ nicht mehr erstellen, hat sie aber erstellt oder zuletzt erneuert:\n\n{list}\n\nDie Schlüssel funktionieren weiterhin, und diese Person kennt sie womöglich. Erneuern oder widerrufen Sie sie.",
  "mail.org-keys-recovered.body":
    "Das Konto von {email} hat ein neues Passwort oder wurde wiederhergestellt. Diese API-Schlüssel der Organisation „{org}“ wurden damit erstellt oder zuletzt erneuert:\n\n{list}\n\nDie Schlüssel funktionieren weiterhin. Falls jemand anderes das Konto benutzt haben könnte, erneuern oder widerrufen Sie sie.",
};
