import type { Translation } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const de: Translation<typeof en> = {
  "apps.title": "Verbundene Apps",
  "apps.lead": "Diese Apps können in Ihrem Namen handeln, soweit Sie es erlaubt haben.",
  "apps.none": "Sie haben keine App verbunden.",
  "apps.access": "Zugriff",
  "apps.connected": "Verbunden",
  "apps.last-used": "Zuletzt benutzt",
  "apps.disconnect": "Trennen",
  "apps.disconnected": "Die App wurde getrennt.",
  "apps.unvetted-badge": "Nicht geprüft",

  "apps.consent.title": "Darf „{client}“ Ihr Konto verwenden?",
  "apps.consent.lead": "Sie sind als {address} angemeldet.",
  "apps.unvetted":
    "Diese App ist nicht geprüft: Der Betreiber dieser Website hat sie nicht kontrolliert, und ihren Namen hat sie selbst gewählt. Erlauben Sie den Zugriff nur, wenn Sie dies selbst gestartet haben und ihr vertrauen.",
  "apps.published-by": "Herausgeber",
  "apps.returns-to": "Weiter zu",
  "apps.on-device": "Ein Programm auf diesem Gerät",
  "apps.for-use-at": "Gilt für",
  "apps.may": "Die App darf dann:",
  "apps.org": "Für die Organisation",
  "apps.org-hint": "Die App handelt nur in dieser und darf dort nicht mehr als Sie.",
  "apps.choose-org": "Wählen Sie eine Organisation.",
  "apps.nothing": "Ihr Konto kann dieser App nichts von dem geben, was sie verlangt.",
  "apps.needs-email": "Die App verlangt mehr. Bestätigen Sie dafür zuerst Ihre E-Mail-Adresse.",
  "apps.needs-two-factor": "Die App verlangt mehr. Melden Sie sich dafür zuerst mit Zwei-Faktor-Authentifizierung an.",
  "apps.log-in-first": "Um dies zu erlauben, müssen Sie sich zuerst erneut anmelden.",
  "apps.allow": "Erlauben",
  "apps.deny": "Ablehnen",
  "apps.can-disconnect": "Sie können die App jederzeit in Ihrem Konto trennen.",
  "apps.other-account": "Anderes Konto verwenden",
  "apps.error.title": "Diese App lässt sich nicht verbinden",
  "apps.error.lead":
    "Ihre Anfrage ist ungültig, daher hat die App keinen Zugriff erhalten. Beginnen Sie in der App von vorn, oder wenden Sie sich an deren Hersteller.",
  "apps.error.details": "Details für den Hersteller der App",

  "apps.device.title": "Gerät verbinden",
  "apps.device.lead": "Geben Sie den Code ein, den Ihr Gerät oder Programm anzeigt.",
  "apps.device.code": "Code von Ihrem Gerät",
  "apps.device.wrong": "Dieser Code ist falsch oder abgelaufen.",
  "apps.device.compare": "Prüfen Sie, ob Ihr Gerät diesen Code anzeigt:",
  "apps.device.warning":
    "Wenn Ihnen jemand diesen Code oder Link geschickt hat, wählen Sie „Ablehnen“. Diese Person bekäme sonst Zugriff auf Ihr Konto.",
  "apps.device.asked-at": "Angefragt",
  "apps.device.asked-from": "Von der Adresse",
  "apps.device.allowed": "Ihr Gerät ist verbunden",
  "apps.device.allowed-lead": "Sie können diese Seite schließen und dort weitermachen.",
  "apps.device.denied": "Das Gerät wurde nicht verbunden",
  "apps.device.denied-lead": "Es hat keinen Zugriff auf Ihr Konto. Sie können diese Seite schließen.",

  "mail.app-connected.subject": "Eine App wurde mit Ihrem Konto verbunden",
  "mail.app-connected.body":
    "Eine App hat Zugriff auf Ihr Konto erhalten. Hier sehen Sie, was sie darf, und können sie trennen:\n\n{link}\n\nWenn Sie das nicht waren, setzen Sie jetzt Ihr Passwort zurück und informieren Sie den Betreiber der Website.",
  "mail.app-connected.button": "Verbundene Apps ansehen",
};
