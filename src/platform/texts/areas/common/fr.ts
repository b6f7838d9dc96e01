import type { Translation } from "../../catalogue.js";
import type { common } from "./en.js";

const IF_NOT_YOU =
  "Si ce n’était pas vous, réinitialisez votre mot de passe dès maintenant et prévenez le responsable du site.";
const WORKS_ONCE =
  "Ce lien est valable {duration} et ne fonctionne qu’une fois. Si vous ne l’avez pas demandé, ignorez cet e-mail.";

export const fr: Translation<typeof common> = {
  "mail.subject": "{title} – {app}",
  "mail.link-hint": "Si le bouton ne fonctionne pas, copiez cette adresse dans votre navigateur\u00a0:",
  "mail.date": "Cela s’est produit le {date}.",

  "mail.verify-email.subject": "Confirmez votre adresse e-mail",
  "mail.verify-email.body": `Ouvrez ce lien pour confirmer que cette adresse est bien la vôtre\u00a0:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "Confirmer l’adresse",
  "verify.new-account": "Un compte a été créé avec cette adresse.",
  "verify.move": "Quelqu’un a demandé à transférer un compte existant vers cette adresse.",
  "mail.reset-password.subject": "Réinitialisez votre mot de passe",
  "mail.reset-password.body": `Ouvrez ce lien pour choisir un nouveau mot de passe\u00a0:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "Choisir un mot de passe",
  "mail.password-changed.subject": "Votre mot de passe a été modifié",
  "mail.password-changed.body": `Le mot de passe de votre compte a été modifié, et les autres appareils ont été déconnectés. Les jetons d’API du compte ont aussi été révoqués.\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "Votre adresse e-mail va être modifiée",
  "mail.email-change-requested.body": `Une personne ayant accès à votre compte a demandé à l’associer à une autre adresse e-mail. Le changement aura lieu dès que la nouvelle adresse sera confirmée.\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "Votre adresse e-mail a été modifiée",
  "mail.email-changed.body":
    "Votre compte est désormais associé à une autre adresse e-mail.\n\nSi ce n’était pas vous, prévenez le responsable du site, qui peut vous le rendre.",
  "mail.two-factor-enabled.subject": "L’authentification à deux facteurs est activée",
  "mail.two-factor-enabled.body": `La connexion à votre compte demande désormais un second facteur.\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "L’authentification à deux facteurs est désactivée",
  "mail.two-factor-disabled.body": `La connexion à votre compte ne demande plus de second facteur.\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "Un moyen de connexion a été ajouté",
  "mail.way-added.body": `Votre compte est désormais aussi accessible avec :\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "Un moyen de connexion a été supprimé",
  "mail.way-removed.body": `Votre compte n’est plus accessible avec :\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "Ces moyens de connexion ont aussi été supprimés :\n\n{list}",
  "way.passkey": "Une clé d’accès, ajoutée le {date}",
  "way.identity": "Un compte {provider}, associé le {date}",
  "way.key": "Une clé d’API, créée le {date}",
  "way.app": "Une application connectée, autorisée le {date}",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: ticket {id}",
  "mail.ticket-reply.body": "Votre ticket {id} a reçu une réponse\u00a0:\n\n{reply}",
  "mail.test.subject": "E-mail de test",
  "mail.test.body": "Les e-mails envoyés par {app} arrivent bien à cette adresse. Vous n’avez rien à faire.",

  "page.back": "Retour à {app}",
  "page.verify-email.title": "Confirmez votre adresse e-mail",
  "page.verify-email.text": "Confirmez que {address} est bien votre adresse.",
  "page.verify-email.button": "Confirmer l’adresse",
  "page.email-verified.title": "Votre adresse e-mail est confirmée",
  "page.email-verified.text": "Vous pouvez fermer cette page.",
  "page.reset-password.title": "Choisissez un nouveau mot de passe",
  "page.reset-password.text": "Tous vos appareils seront déconnectés. Vos jetons d’API cesseront aussi de fonctionner.",
  "page.reset-password.password": {
    one: "Nouveau mot de passe, au moins {count} caractère",
    other: "Nouveau mot de passe, au moins {count} caractères",
  },
  "page.reset-password.repeat": "Répétez le mot de passe",
  "page.reset-password.keep":
    "Ces moyens donnent aussi accès à votre compte. Cochez ceux que vous avez ajoutés vous-même. Les autres seront supprimés.",
  "page.reset-password.unverified":
    "Votre adresse e-mail n’a pas été confirmée. Une autre personne a donc pu créer ce compte avec elle. Si vous ne l’avez pas créé vous-même, ne cochez rien.",
  "page.reset-password.button": "Modifier le mot de passe",
  "page.password-changed.title": "Votre mot de passe a été modifié",
  "page.password-changed.text": "Vous pouvez fermer cette page et vous connecter avec le nouveau mot de passe.",
  "page.return-to-app.title": "Continuer vers l’application\u00a0?",
  "page.return-to-app.text":
    "Vous allez vous connecter à l’application à l’adresse {address}. Ne continuez que si vous venez d’y lancer cette connexion vous-même.",
  "page.return-to-app.button": "Continuer",
  "page.return-to-app.cancel": "Annuler",
  "page.dead-link.title": "Ce lien ne fonctionne plus",
  "page.dead-link.text": "Ce lien a expiré ou a déjà été utilisé. Demandez-en un nouveau.",
  "page.error.title": "Cela n’a pas fonctionné",

  "error.password-required": "Saisissez un nouveau mot de passe.",
  "error.password-too-short": {
    one: "Utilisez au moins {count} caractère.",
    other: "Utilisez au moins {count} caractères.",
  },
  "error.password-too-long": {
    one: "Utilisez au plus {count} caractère.",
    other: "Utilisez au plus {count} caractères.",
  },
  "error.password-guessable": "Ce mot de passe est trop facile à deviner. Choisissez-en un autre.",
  "error.password-invalid": "Ce mot de passe ne peut pas être utilisé. Choisissez-en un autre.",
  "error.passwords-differ": "Les deux mots de passe sont différents.",
  "error.email-taken": "Cette adresse e-mail appartient désormais à un autre compte.",
  "error.banned": "Ce compte est suspendu.",
  "error.rate-limited": {
    one: "Trop de requêtes. Réessayez dans {count} seconde.",
    other: "Trop de requêtes. Réessayez dans {count} secondes.",
  },
  "error.unavailable": "Le service est momentanément indisponible. Réessayez dans un instant.",
  "error.login-over":
    "Cette connexion a expiré, a déjà été utilisée ou a été lancée dans un autre navigateur. Revenez à l’application et recommencez.",
  "error.login-failed": "La connexion n’a pas pu aboutir. Revenez à l’application et réessayez.",
  "error.other": "Une erreur s’est produite. Ouvrez de nouveau le lien reçu par e-mail.",
  "mail.password-set.subject": "Votre compte a désormais un mot de passe",
  "mail.password-set.body": `Un mot de passe a été défini pour votre compte, et ses appareils ont été déconnectés. Les jetons d’API du compte ont aussi été révoqués.\n\n${IF_NOT_YOU}`,
  "mail.recovery-codes-replaced.subject": "Vos codes de récupération ont été remplacés",
  "mail.recovery-codes-replaced.body": `Votre compte a de nouveaux codes de récupération. Les anciens ne fonctionnent plus.\n\n${IF_NOT_YOU}`,
};
