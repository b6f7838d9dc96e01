import type { Translation } from "../../catalogue.js";
import type { login } from "./en.js";

export const de: Translation<typeof login> = {
  "ui.account": "Ihr Konto",
  "ui.log-out": "Abmelden",
  "ui.log-in": "Anmelden",
  "ui.cancel": "Abbrechen",
  "ui.continue": "Weiter",
  "ui.save": "Speichern",
  "ui.remove": "Entfernen",
  "ui.copy": "Kopieren",
  "ui.copied": "Kopiert",
  "ui.show": "Anzeigen",
  "ui.hide": "Verbergen",
  "ui.name": "Name",
  "ui.email": "E-Mail-Adresse",
  "ui.password": "Passwort",
  "ui.current-password": "Aktuelles Passwort",
  "ui.otp": "Zwei-Faktor-Code",
  "ui.otp-hint": "Aus Ihrer Authenticator-App. Ein Wiederherstellungscode geht auch.",

  "problem.required": "Füllen Sie dieses Feld aus.",
  "problem.choose": "Wählen Sie mindestens eine Option.",
  "problem.invalid": "Diese Eingabe ist nicht möglich. Bitte prüfen Sie sie.",
  "problem.email": "Geben Sie eine E-Mail-Adresse ein, etwa name@example.com.",
  "problem.email-taken": "Mit dieser E-Mail-Adresse gibt es schon ein Konto.",
  "problem.range": "Geben Sie eine ganze Zahl von {min} bis {max} ein.",
  "problem.future": "Wählen Sie einen Zeitpunkt in der Zukunft.",
  "problem.password": "Dieses Passwort ist nicht richtig.",
  "problem.code": "Dieser Code ist nicht richtig.",
  "problem.expired": "Das hat zu lange gedauert. Beginnen Sie von vorn.",
  "problem.not-found": "Das gibt es nicht oder nicht mehr.",
  "problem.forbidden": "Ihr Konto ist dazu nicht berechtigt.",
  "problem.closed": "Neue Konten gibt es nur auf Einladung.",
  "problem.forged": "Dieses Formular kam von einer anderen Website, daher wurde nichts geändert.",
  "problem.other-user":
    "Die Seite war für ein anderes Konto geöffnet, daher wurde nichts geändert. Sie sind jetzt als {address} angemeldet.",
  "problem.session-ended":
    "Ihre Sitzung ist beendet, daher wurde nichts geändert. Melden Sie sich an und versuchen Sie es erneut.",
  "problem.not-same-user": "Das ist ein anderes Konto. Melden Sie sich als {address} an.",
  "problem.not-fresh":
    "Der Anbieter hat Sie ohne Nachfrage angemeldet. Wählen Sie einen anderen Weg, oder melden Sie sich zuerst dort ab.",
  "problem.other": "Das hat nicht geklappt. Versuchen Sie es erneut.",
};
