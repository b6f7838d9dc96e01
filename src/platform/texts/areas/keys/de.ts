import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const de: Translation<typeof keys> = {
  "mail.key-created.subject": "Ein API-Schlüssel wurde erstellt",
  "mail.key-created.body":
    "Ein neuer API-Schlüssel wurde erstellt:\n\n{list}\n\nFalls Sie den Grund nicht kennen, widerrufen Sie den Schlüssel, setzen Sie Ihr Passwort zurück und informieren Sie den Betreiber der Website.",
  "mail.key-changed.subject": "Ein API-Schlüssel wurde geändert",
  "mail.key-changed.body":
    "Der Name, das Anfragelimit oder die erlaubten Adressen eines API-Schlüssels wurden geändert:\n\n{list}\n\nFalls Sie den Grund nicht kennen, widerrufen Sie den Schlüssel, setzen Sie Ihr Passwort zurück und informieren Sie den Betreiber der Website.",
  "mail.key-rotated.subject": "Ein API-Schlüssel wurde erneuert",
  "mail.key-rotated.body":
    "Ein API-Schlüssel hat einen neuen geheimen Wert erhalten:\n\n{list}\n\nFalls Sie den Grund nicht kennen, widerrufen Sie den Schlüssel, setzen Sie Ihr Passwort zurück und informieren Sie den Betreiber der Website.",
  "mail.key-expiring.subject": "Ein API-Schlüssel läuft innerhalb einer Woche ab",
  "mail.key-expiring.body":
    "Ein API-Schlüssel funktioniert bald nicht mehr:\n\n{list}\n\nFalls ein Programm ihn noch verwendet, erstellen Sie einen neuen Schlüssel und tragen Sie diesen dort ein.",
  "keys.mailed": "Schlüssel {id}, erstellt am {date}",
  "keys.mailed-of-org": "Schlüssel {id} von {org}, erstellt am {date}",
  "keys.expires": "Läuft am {date} ab",
  "keys.ability.profile": "Ihren Namen und Ihre E-Mail-Adresse sehen",
  "keys.ability.comments": "Ihre Kommentare schreiben und löschen",
  "keys.ability.tickets": "Ihre Supportanfragen lesen und schreiben",
  "keys.ability.newsletter": "Ihr Newsletter-Abonnement verwalten",
  "keys.ability.org-manage": "Die Organisation umbenennen oder löschen",
  "keys.ability.org-members": "Mitglieder einladen und verwalten",
  "keys.ability.org-keys": "Die API-Schlüssel der Organisation verwalten",
};
