import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const es: Translation<typeof keys> = {
  "mail.key-created.subject": "Se ha creado una clave de API",
  "mail.key-created.body":
    "Se ha creado una nueva clave de API:\n\n{list}\n\nSi no sabes por qué, revoca la clave, restablece tu contraseña y avisa al responsable del sitio.",
  "mail.key-changed.subject": "Se ha modificado una clave de API",
  "mail.key-changed.body":
    "Se ha cambiado el nombre, el límite de solicitudes o las direcciones permitidas de una clave de API:\n\n{list}\n\nSi no sabes por qué, revoca la clave, restablece tu contraseña y avisa al responsable del sitio.",
  "mail.key-rotated.subject": "Se ha renovado una clave de API",
  "mail.key-rotated.body":
    "Una clave de API tiene un nuevo secreto:\n\n{list}\n\nSi no sabes por qué, revoca la clave, restablece tu contraseña y avisa al responsable del sitio.",
  "mail.key-expiring.subject": "Una clave de API caduca en menos de una semana",
  "mail.key-expiring.body":
    "Una clave de API dejará de funcionar pronto:\n\n{list}\n\nSi algún programa aún la usa, crea una clave nueva para sustituirla.",
  "keys.mailed": "Clave {id}, creada el {date}",
  "keys.mailed-of-org": "Clave {id} de {org}, creada el {date}",
  "keys.expires": "Caduca el {date}",
  "keys.ability.profile": "Ver tu nombre y tu dirección de correo",
  "keys.ability.comments": "Escribir y eliminar tus comentarios",
  "keys.ability.tickets": "Leer y escribir tus solicitudes de soporte",
  "keys.ability.newsletter": "Gestionar tu suscripción al boletín",
  "keys.ability.org-manage": "Renombrar o eliminar la organización",
  "keys.ability.org-members": "Invitar y gestionar miembros",
  "keys.ability.org-keys": "Gestionar las claves de API de la organización",
};
