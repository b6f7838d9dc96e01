import type { Translation } from "../../catalogue.js";
import type { login } from "./en.js";

export const fr: Translation<typeof login> = {
  "ui.account": "Votre compte",
  "ui.log-out": "Se déconnecter",
  "ui.log-in": "Se connecter",
  "ui.cancel": "Annuler",
  "ui.continue": "Continuer",
  "ui.save": "Enregistrer",
  "ui.remove": "Supprimer",
  "ui.copy": "Copier",
  "ui.copied": "Copié",
  "ui.show": "Afficher",
  "ui.hide": "Masquer",
  "ui.name": "Nom",
  "ui.email": "Adresse e-mail",
  "ui.password": "Mot de passe",
  "ui.current-password": "Mot de passe actuel",
  "ui.otp": "Code de double authentification",
  "ui.otp-hint": "Celui de votre application d’authentification. Un code de récupération convient aussi.",

  "problem.required": "Remplissez ce champ.",
  "problem.choose": "Choisissez au moins une option.",
  "problem.invalid": "Cette valeur ne convient pas. Vérifiez-la et réessayez.",
  "problem.email": "Saisissez une adresse e-mail, comme nom@example.com.",
  "problem.email-taken": "Un compte utilise déjà cette adresse.",
  "problem.range": "Saisissez un nombre entier de {min} à {max}.",
  "problem.future": "Choisissez une date future.",
  "problem.password": "Ce mot de passe est incorrect.",
  "problem.code": "Ce code est incorrect.",
  "problem.expired": "Le délai est dépassé. Recommencez.",
  "problem.not-found": "Cet élément n’existe pas, ou n’existe plus.",
  "problem.forbidden": "Votre compte n’est pas autorisé à faire cela.",
  "problem.closed": "Les nouveaux comptes se créent uniquement sur invitation.",
  "problem.forged": "Ce formulaire vient d’un autre site : rien n’a été modifié.",
  "problem.other-user":
    "La page était ouverte pour un autre compte : rien n’a été modifié. Le compte connecté est maintenant {address}.",
  "problem.session-ended": "Votre session est terminée : rien n’a été modifié. Connectez-vous et réessayez.",
  "problem.not-same-user": "Il s’agit d’un autre compte. Connectez-vous avec {address}.",
  "problem.not-fresh":
    "Le fournisseur n’a pas vérifié votre identité cette fois. Utilisez un autre moyen, ou déconnectez-vous d’abord chez lui.",
  "problem.other": "Cela n’a pas fonctionné. Réessayez.",
};
