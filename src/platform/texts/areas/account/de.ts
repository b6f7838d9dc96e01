import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const de: Translation<typeof account> = {
  "device.name": "{browser} auf {system}",
  "device.mac-or-ipad": "Mac oder iPad",
  "device.unknown": "Unbekanntes Gerät",
  "account.profile": "Profil",
  "account.saved": "Ihre Änderungen sind gespeichert.",
  "account.email-hint": "Eine neue Adresse gilt, sobald Sie den Link öffnen, den wir dorthin senden.",
  "account.email-pending":
    "Ihre E-Mail-Adresse wird auf {address} umgestellt, sobald Sie den Link öffnen, den wir dorthin gesendet haben.",
  "account.email-unverified": "{address} ist noch nicht bestätigt. Öffnen Sie dazu den Link in unserer E-Mail.",
  "account.resend": "Neuen Link senden",
  "account.link-sent": "Ein Link an {address} ist unterwegs.",
  "account.cancel-email": "Änderung abbrechen",
  "account.email-stays": "Ihre E-Mail-Adresse bleibt {address}.",
  "account.language": "Sprache",
  "account.language-label": "Sprache dieser Seiten und unserer E-Mails",
  "account.language-save": "Sprache ändern",
  "account.data": "Ihre Daten",
  "account.export": "Daten herunterladen",
  "account.export-lead": "Holen Sie sich eine Kopie dessen, was zu diesem Konto gespeichert ist.",
  "account.export-text":
    "Sie erhalten eine JSON-Datei mit Ihrem Profil, Ihren Geräten und dem Verlauf Ihres Kontos. Sie enthält keine Passwörter oder anderen Geheimnisse.",
  "account.delete": "Konto löschen",
  "account.delete-lead": "Das lässt sich nicht rückgängig machen.",
  "account.delete-warning":
    "Damit wird das Konto {address} mit allem, was dazugehört, endgültig gelöscht. Sie werden überall abgemeldet.",
  "account.delete-button": "Mein Konto löschen",
  "account.delete-refused":
    "Dieses Konto kann noch nicht gelöscht werden. Falls Sie eine Organisation allein leiten, übergeben oder löschen Sie sie zuerst. Wenden Sie sich andernfalls an den Betreiber der Website.",
  "account.deleted": "Ihr Konto wurde gelöscht.",
  "account.log-in-first": "Bestätigen Sie zuerst, dass Sie es sind.",
  "account.log-in-again": "Erneut anmelden",
  "account.verify-proof":
    "Zeigen Sie mit dem Passwort oder durch eine Anmeldung, dass das Konto Ihnen gehört. Falls Sie das nicht angefordert haben, schließen Sie diese Seite.",
  "account.verify-dead":
    "Er ist abgelaufen oder wurde bereits verwendet. Falls Ihre Adresse noch nicht bestätigt ist, erhalten Sie in Ihrem Konto einen neuen Link.",
  "account.security": "Sicherheit",
  "account.password-set": "Ändern Sie es, falls jemand anderes es kennen könnte.",
  "account.password-none": "Ihr Konto hat kein Passwort. Um eines festzulegen, senden wir Ihnen einen Link per E-Mail.",
  "account.password-link": "Passwort hinzufügen",
  "account.password-forgot": "Passwort vergessen?",
  "account.password-change-lead": "Dadurch werden Ihre anderen Geräte abgemeldet und Ihre API-Tokens ungültig.",
  "account.password-changed": "Ihr neues Passwort ist gespeichert, und Ihre anderen Geräte sind abgemeldet.",
  "account.first-password-title": "Passwort wählen",
  "account.first-password-button": "Passwort speichern",
  "account.first-password-done": "Ihr Passwort ist festgelegt",
  "account.reset-done": "Sie sind auf allen Ihren Geräten abgemeldet. Melden Sie sich mit dem neuen Passwort an.",
  "account.keep": "Kreuzen Sie an, was Sie selbst hinzugefügt haben und behalten möchten. Alles andere wird entfernt.",
  "account.keep-warning":
    "Auch Folgendes hat Zugang zu Ihrem Konto. Was Sie nicht ankreuzen, funktioniert danach nicht mehr.",
  "account.keep-passkeys":
    "Mit einem Passkey meldet man sich ohne Code an. Kreuzen Sie Ihre eigenen an. Alle anderen werden entfernt.",
  "account.ended": "Folgendes wurde entfernt und funktioniert nicht mehr:",
  "account.two-factor": "Zwei-Faktor-Authentifizierung",
  "account.on": "Aktiv",
  "account.off": "Aus",
  "account.two-factor-lead":
    "Zur Anmeldung ist zusätzlich ein Code aus einer Authenticator-App auf Ihrem Telefon nötig.",
  "account.two-factor-set-up": "Zweiten Faktor einrichten",
  "account.scan": "Scannen Sie dies mit Ihrer Authenticator-App, und geben Sie den angezeigten Code ein.",
  "account.qr": "QR-Code für Ihre Authenticator-App",
  "account.scan-instead": "Falls Sie nicht scannen können, geben Sie diesen Schlüssel in die App ein.",
  "account.open-app": "App auf diesem Gerät öffnen",
  "account.first-code": "Code aus der App",
  "account.two-factor-on": "Zweiten Faktor aktivieren",
  "account.two-factor-conflict":
    "Danach könnten Sie sich nicht mehr anmelden. Kreuzen Sie mindestens einen Passkey an.",
  "account.two-factor-is-on": "Die Zwei-Faktor-Authentifizierung ist aktiviert.",
  "account.two-factor-off": "Zweiten Faktor deaktivieren",
  "account.two-factor-off-lead":
    "Zur Anmeldung ist dann kein Code mehr nötig, und Ihre Wiederherstellungscodes werden ungültig.",
  "account.two-factor-off-warning":
    "Einige Bereiche dieser Website erfordern einen zweiten Faktor. Ihre Geräte, Schlüssel und Apps verlieren den Zugang dazu.",
  "account.two-factor-is-off": "Die Zwei-Faktor-Authentifizierung ist deaktiviert.",
  "account.codes": "Wiederherstellungscodes",
  "account.codes-left": "{count} übrig",
  "account.codes-new": "Neue Codes erstellen",
  "account.codes-replace": "Sie erhalten zehn neue Codes, und die alten werden ungültig.",
  "account.codes-title": "Wiederherstellungscodes sichern",
  "account.codes-lead":
    "Falls Sie Ihr Telefon verlieren, ersetzt jeder davon einmal den Code aus der App. Bewahren Sie sie sicher auf: Später werden sie nicht mehr angezeigt.",
  "account.codes-saved": "Ich habe sie gesichert",
  "account.codes-download": "Herunterladen",
  "account.devices": "Geräte",
  "account.logins": "Wo Sie angemeldet sind",
  "account.logins-lead":
    "Melden Sie Geräte ab, die Sie nicht kennen. Damit enden auch die API-Tokens, die dort erstellt wurden.",
  "account.this-device": "Dieses Gerät",
  "account.logged-in-at": "Angemeldet:",
  "account.made-at": "Erstellt:",
  "account.used-at": "Zuletzt verwendet:",
  "account.older": "Ältere anzeigen",
  "account.tokens": "API-Tokens",
  "account.tokens-lead": "Damit handeln Programme in Ihrem Namen.",
  "account.revoke": "Widerrufen",
  "account.revoked": "Der Zugang zu Ihrem Konto wurde beendet.",
  "account.already-ended": "Dieser Zugang war bereits beendet.",
  "account.log-out-everywhere": "Überall sonst abmelden",
  "account.log-out-others": "Alle anderen abmelden",
  "account.log-out-others-lead":
    "Dieses Gerät bleibt angemeldet. Alle anderen, Ihre API-Tokens und Ihre verbundenen Apps verlieren den Zugang.",
  "account.keys-stay": "API-Schlüssel bleiben gültig.",
  "account.logged-out-others": "Alle anderen Geräte sind abgemeldet.",
  "account.required-email":
    "Öffnen Sie den Link in unserer E-Mail an {address}, um fortzufahren. Falls Sie sie nicht finden, fordern Sie einen neuen an.",
  "account.required-opened": "Ich habe sie bestätigt",
  "account.required-not-yet":
    "Ihre Adresse ist noch nicht bestätigt. Öffnen Sie den Link, und klicken Sie dort auf die Schaltfläche.",
  "account.required-two-factor": "Diese Seite erfordert einen zweiten Faktor",
  "account.required-set-up":
    "Richten Sie ihn mit einer Authenticator-App auf Ihrem Telefon ein. Danach bringen wir Sie zur gewünschten Seite.",
  "account.required-code":
    "Sie haben sich hier angemeldet, bevor der zweite Faktor aktiviert wurde. Melden Sie sich erneut an, diesmal mit Ihrem Code.",
  "account.required-met": "Alles erledigt",
};
