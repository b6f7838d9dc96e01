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
  "mail.invitations-ended.subject": "Ihre Einladungen wurden zurückgezogen",
  "mail.invitations-ended.body":
    "Das Passwort Ihres Kontos wurde geändert oder entfernt. Jemand anderes könnte das Konto zuvor benutzt haben. Deshalb gelten die Einladungen, die es verschickt hat, nicht mehr.\n\nSenden Sie diejenigen erneut, die weiter gelten sollen.",
  "way.invitations": "Die offenen Einladungen, die Sie verschickt hatten",
  "invitation.title": "Sie sind eingeladen",
  "invitation.to-app": "Mit dieser Einladung kann {address} ein Konto bei {app} anlegen.",
  "invitation.to-org": "Mit dieser Einladung kann {address} „{org}“ mit der Rolle {role} beitreten.",
  "invitation.password-hint": "Mindestens {length} Zeichen.",
  "invitation.password-optional":
    "Mindestens {length} Zeichen. Oder lassen Sie es leer und melden Sie sich mit Codes per E-Mail an.",
  "invitation.name-needed": "Geben Sie Ihren Namen ein.",
  "invitation.create": "Konto anlegen",
  "invitation.other-ways": "Auf andere Weise registrieren",
  "invitation.join": "Annehmen und beitreten",
  "invitation.log-in": "Zum Annehmen anmelden",
  "invitation.joined": "Sie sind dieser Organisation beigetreten.",
  "invitation.cannot-join":
    "Sie können nicht beitreten. Vielleicht sind Sie schon Mitglied, oder die Organisation ist voll.",
  "invitation.other-user": "Sie sind als {address} angemeldet. Melden Sie sich ab, um diese Einladung zu nutzen.",
  "invitation.has-account":
    "Für diese E-Mail-Adresse gibt es schon ein Konto. Melden Sie sich an, oder setzen Sie das Passwort zurück.",
  "invitation.accept-in-app":
    "Für diese E-Mail-Adresse gibt es schon ein Konto, daher lässt sich die Einladung auf dieser Seite nicht annehmen. Bitten Sie den Betreiber der Website, Sie hinzuzufügen.",
  "invitation.closed":
    "Zum Beitreten brauchen Sie ein Konto, das nur der Betreiber der Website vergeben kann. Fragen Sie dort nach, und öffnen Sie diesen Link dann erneut.",
  "invitation.dead-title": "Diese Einladung gilt nicht mehr",
  "invitation.dead": "Sie ist abgelaufen, wurde verwendet oder zurückgezogen. Bitten Sie den Absender um eine neue.",
  "invitation.done-title": "Ihr Konto ist bereit",
  "invitation.done": "Sie können diese Seite schließen und sich mit E-Mail-Adresse und Passwort anmelden.",
  "code.method": "Code per E-Mail senden",
  "code.other-ways": "Anderen Weg wählen",
  "code.email-title": "Code per E-Mail erhalten",
  "code.email-lead": "Wir senden Ihnen acht Ziffern. Ein Passwort brauchen Sie nicht.",
  "code.send": "Code senden",
  "code.title": "Sehen Sie in Ihr Postfach",
  "code.lead": "Wenn {address} hier verwendet werden kann, ist ein Code aus acht Ziffern unterwegs.",
  "code.label": "Code aus der E-Mail",
  "code.name": "Ihr Name (optional)",
  "code.again": "Erneut senden",
  "code.sent-again": "Wir senden den Code höchstens einmal pro Minute. Sehen Sie auch im Spam-Ordner nach.",
  "code.recovered":
    "Jemand anderes könnte sie vor Ihnen registriert haben. Deshalb hat das Konto jetzt kein Passwort, und andere Geräte wurden abgemeldet.",
  "code.wrong": "Dieser Code ist falsch oder abgelaufen.",
};
