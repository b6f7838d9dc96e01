import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const fr: Translation<typeof keys> = {
  "mail.key-created.subject": "Une clé d’API a été créée",
  "mail.key-created.body":
    "Une nouvelle clé d’API a été créée :\n\n{list}\n\nSi vous en ignorez la raison, révoquez la clé, réinitialisez votre mot de passe et prévenez le responsable du site.",
  "mail.key-changed.subject": "Une clé d’API a été modifiée",
  "mail.key-changed.body":
    "Le nom, la limite de requêtes ou les adresses autorisées d’une clé d’API ont été modifiés :\n\n{list}\n\nSi vous en ignorez la raison, révoquez la clé, réinitialisez votre mot de passe et prévenez le responsable du site.",
  "mail.key-rotated.subject": "Une clé d’API a été renouvelée",
  "mail.key-rotated.body":
    "Une clé d’API a reçu un nouveau secret :\n\n{list}\n\nSi vous en ignorez la raison, révoquez la clé, réinitialisez votre mot de passe et prévenez le responsable du site.",
  "mail.key-expiring.subject": "Une clé d’API expire d’ici une semaine",
  "mail.key-expiring.body":
    "Une clé d’API va bientôt cesser de fonctionner :\n\n{list}\n\nSi un programme l’utilise encore, créez une nouvelle clé pour la remplacer.",
  "keys.mailed": "Clé {id}, créée le {date}",
  "keys.mailed-of-org": "Clé {id} de {org}, créée le {date}",
  "keys.expires": "Expire le {date}",
  "keys.ability.profile": "Voir votre nom et votre adresse e-mail",
  "keys.ability.comments": "Écrire et supprimer vos commentaires",
  "keys.ability.tickets": "Lire et écrire vos demandes d’assistance",
  "keys.ability.newsletter": "Gérer votre abonnement à la newsletter",
  "keys.ability.org-manage": "Renommer ou supprimer l’organisation",
  "keys.ability.org-members": "Inviter et gérer les membres",
  "keys.ability.org-keys": "Gérer les clés d’API de l’organisation",
};
