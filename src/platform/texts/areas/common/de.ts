import type { Translation } from "../../catalogue.js";
import type { common } from "./en.js";

const IF_NOT_YOU =
  "Falls Sie das nicht waren, setzen Sie jetzt Ihr Passwort zurück und informieren Sie den Betreiber der Website.";
const WORKS_ONCE =
  "Der Link ist {duration} gültig und funktioniert nur einmal. Falls Sie ihn nicht angefordert haben, ignorieren Sie diese E-Mail.";

export const de: Translation<typeof common> = {
  "mail.subject": "{title} – {app}",
  "mail.link-hint": "Falls die Schaltfläche nicht funktioniert, kopieren Sie diese Adresse in Ihren Browser:",
  "mail.date": "Zeitpunkt: {date}",

  "mail.verify-email.subject": "Bestätigen Sie Ihre E-Mail-Adresse",
  "mail.verify-email.body": `Öffnen Sie diesen Link, um zu bestätigen, dass diese Adresse Ihnen gehört:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "E-Mail-Adresse bestätigen",
  "verify.new-account": "Mit dieser Adresse wurde ein Konto registriert.",
  "verify.move": "Jemand möchte ein bestehendes Konto auf diese Adresse umstellen.",
  "mail.reset-password.subject": "Setzen Sie Ihr Passwort zurück",
  "mail.reset-password.body": `Öffnen Sie diesen Link, um ein neues Passwort zu wählen:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "Neues Passwort wählen",
  "mail.password-changed.subject": "Ihr Passwort wurde geändert",
  "mail.password-changed.body": `Das Passwort Ihres Kontos wurde geändert, und andere Geräte wurden abgemeldet. Auch die API-Tokens des Kontos wurden widerrufen.\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "Ihre E-Mail-Adresse soll geändert werden",
  "mail.email-change-requested.body": `Jemand, der sich bei Ihrem Konto anmelden kann, möchte es auf eine andere E-Mail-Adresse umstellen. Das geschieht, sobald die neue Adresse bestätigt ist.\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "Ihre E-Mail-Adresse wurde geändert",
  "mail.email-changed.body":
    "Ihr Konto wurde auf eine andere E-Mail-Adresse umgestellt.\n\nFalls Sie das nicht waren, wenden Sie sich an den Betreiber der Website. Er kann Ihnen das Konto zurückgeben.",
  "mail.two-factor-enabled.subject": "Die Zwei-Faktor-Authentifizierung ist aktiviert",
  "mail.two-factor-enabled.body": `Für die Anmeldung bei Ihrem Konto ist jetzt ein zweiter Faktor nötig.\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "Die Zwei-Faktor-Authentifizierung ist deaktiviert",
  "mail.two-factor-disabled.body": `Für die Anmeldung bei Ihrem Konto ist kein zweiter Faktor mehr nötig.\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "Eine Anmeldemethode wurde hinzugefügt",
  "mail.way-added.body": `Sie können sich jetzt auch hiermit anmelden:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "Eine Anmeldemethode wurde entfernt",
  "mail.way-removed.body": `Hiermit können Sie sich nicht mehr anmelden:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "Auch diese Anmeldemethoden wurden entfernt:\n\n{list}",
  "way.passkey": "Ein Passkey, hinzugefügt am {date}",
  "way.identity": "Ein Konto bei {provider}, verknüpft am {date}",
  "way.key": "Ein API-Schlüssel, erstellt am {date}",
  "way.app": "Eine verbundene App, zugelassen am {date}",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: Ticket {id}",
  "mail.ticket-reply.body": "Auf Ihr Ticket {id} gibt es eine Antwort:\n\n{reply}",
  "mail.test.subject": "Eine Test-E-Mail",
  "mail.test.body": "E-Mails von {app} erreichen diese Adresse. Sie müssen nichts weiter tun.",

  "page.back": "Zurück zu {app}",
  "page.verify-email.title": "E-Mail-Adresse bestätigen",
  "page.verify-email.text": "Bestätigen Sie, dass {address} Ihre Adresse ist.",
  "page.verify-email.button": "Adresse bestätigen",
  "page.email-verified.title": "Ihre E-Mail-Adresse ist bestätigt",
  "page.email-verified.text": "Sie können diese Seite schließen.",
  "page.reset-password.title": "Neues Passwort wählen",
  "page.reset-password.text":
    "Dadurch werden Sie auf allen Ihren Geräten abgemeldet. Auch Ihre API-Tokens werden ungültig.",
  "page.reset-password.password": "Neues Passwort, mindestens {count} Zeichen",
  "page.reset-password.repeat": "Passwort wiederholen",
  "page.reset-password.keep":
    "Auch hiermit kann man sich bei Ihrem Konto anmelden. Kreuzen Sie an, was Sie selbst hinzugefügt haben. Alles andere wird entfernt.",
  "page.reset-password.unverified":
    "Ihre E-Mail-Adresse wurde noch nicht bestätigt. Daher kann jemand anderes dieses Konto damit angelegt haben. Kreuzen Sie nichts an, wenn Sie es nicht selbst angelegt haben.",
  "page.reset-password.button": "Passwort ändern",
  "page.password-changed.title": "Ihr Passwort wurde geändert",
  "page.password-changed.text": "Sie können diese Seite schließen und sich mit dem neuen Passwort anmelden.",
  "page.return-to-app.title": "Weiter zur App?",
  "page.return-to-app.text":
    "Damit melden Sie sich bei der App unter {address} an. Fahren Sie nur fort, wenn Sie diese Anmeldung gerade selbst dort begonnen haben.",
  "page.return-to-app.button": "Weiter",
  "page.return-to-app.cancel": "Abbrechen",
  "page.dead-link.title": "Dieser Link funktioniert nicht mehr",
  "page.dead-link.text": "Dieser Link ist abgelaufen oder wurde bereits verwendet. Fordern Sie einen neuen an.",
  "page.error.title": "Das hat nicht geklappt",

  "error.password-required": "Geben Sie ein neues Passwort ein.",
  "error.password-too-short": "Verwenden Sie mindestens {count} Zeichen.",
  "error.password-too-long": "Verwenden Sie höchstens {count} Zeichen.",
  "error.password-guessable": "Dieses Passwort ist zu leicht zu erraten. Wählen Sie ein anderes.",
  "error.password-invalid": "Dieses Passwort kann nicht verwendet werden. Wählen Sie ein anderes.",
  "error.passwords-differ": "Die beiden Passwörter stimmen nicht überein.",
  "error.email-taken": "Diese E-Mail-Adresse gehört inzwischen zu einem anderen Konto.",
  "error.banned": "Dieses Konto ist gesperrt.",
  "error.rate-limited": {
    one: "Zu viele Anfragen. Versuchen Sie es in {count} Sekunde erneut.",
    other: "Zu viele Anfragen. Versuchen Sie es in {count} Sekunden erneut.",
  },
  "error.unavailable": "Der Dienst ist gerade nicht verfügbar. Versuchen Sie es gleich noch einmal.",
  "error.login-over":
    "Diese Anmeldung ist abgelaufen, wurde bereits verwendet oder in einem anderen Browser begonnen. Kehren Sie zur App zurück und beginnen Sie von vorn.",
  "error.login-failed":
    "Die Anmeldung konnte nicht fortgesetzt werden. Kehren Sie zur App zurück und versuchen Sie es noch einmal.",
  "error.other": "Etwas ist schiefgegangen. Öffnen Sie den Link aus Ihrer E-Mail noch einmal.",
  "mail.password-set.subject": "Ihr Konto hat jetzt ein Passwort",
  "mail.password-set.body": `Für Ihr Konto wurde ein Passwort festgelegt, und seine Geräte wurden abgemeldet. Auch die API-Tokens des Kontos wurden widerrufen.\n\n${IF_NOT_YOU}`,
  "mail.recovery-codes-replaced.subject": "Ihre Wiederherstellungscodes wurden ersetzt",
  "mail.recovery-codes-replaced.body": `Ihr Konto hat neue Wiederherstellungscodes. Die alten funktionieren nicht mehr.\n\n${IF_NOT_YOU}`,
};
