import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const es: Translations<typeof en>["es"] = {
  "mail.org-keys.subject": "Revise las claves de API de su organización",
  "mail.org-keys-left.body":
    "{email} ya no tiene derecho a crear estas claves de API de la organización «{org}», pero las creó o fue quien las renovó por última vez:\n\n{list}\n\nLas claves siguen funcionando y puede que esa persona conserve sus secretos. Renuévelas o revóquelas.",
  "mail.org-keys-recovered.body":
    "La cuenta de {email} tiene una contraseña nueva o se ha recuperado. Estas claves de API de la organización «{org}» se crearon o se renovaron por última vez con ella:\n\n{list}\n\nLas claves siguen funcionando. Si otra persona pudo usar esa cuenta, renuévelas o revóquelas.",
};
