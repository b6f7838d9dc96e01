import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const de: Translation<typeof invitations> = {
  "mail.invitation.subject": "Sie sind eingeladen",
  "mail.invitation.body":
    "Sie sind eingeladen, ein Konto bei {app} anzulegen:\n\n{link}\n\nDer Link funktioniert einmal und gilt bis {date}. Wenn Sie kein Konto möchten, ignorieren Sie diese E-Mail.",
  "mail.invitation.button": "Einladung öffnen",
  "mail.invitation-to-org.subject": "Sie sind in eine Organisation eingeladen",
  "mail.invitation-to-org.body":
    "{sender} lädt Sie ein, der Organisation „{org}“ bei {app} mit der Rolle {role} beizutreten:\n\n{link}\n\nDer Link funktioniert einmal und gilt bis {date}. Wenn Sie den Absender nicht kennen, ignorieren Sie diese E-Mail.",
  "mail.email-code.subject": "Ihr Anmeldecode",
  "mail.email-code.body":
    "Geben Sie diesen Code dort ein, wo Sie ihn angefordert haben, um sich bei {app} anzumelden:\n\n{code}\n\nEr funktioniert einmal und gilt höchstens {duration}. Geben Sie ihn niemals weiter. Wenn Sie ihn nicht angefordert haben, ignorieren Sie diese E-Mail.",
  "mail.password-removed.subject": "Ihr Konto hat kein Passwort mehr",
  "mail.password-removed.body":
    "Sie haben sich mit einem Code angemeldet, bevor Ihre E-Mail-Adresse bestätigt war. Jemand anderes könnte sie registriert haben. Deshalb wurde das Passwort entfernt, und andere Geräte wurden abgemeldet.\n\nSie können sich weiter mit Codes anmelden. Wenn Sie wieder ein Passwort möchten, lassen Sie es zurücksetzen.",
};
