import type { Translation } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const fr: Translation<typeof en> = {
  "apps.title": "Applications connectées",
  "apps.lead": "Ces applications peuvent agir en votre nom, dans la limite de ce que vous avez autorisé.",
  "apps.none": "Vous n’avez connecté aucune application.",
  "apps.access": "Accès",
  "apps.connected": "Connexion",
  "apps.last-used": "Dernière utilisation",
  "apps.disconnect": "Déconnecter",
  "apps.disconnected": "L’application a été déconnectée.",
  "apps.unvetted-badge": "Non vérifiée",

  "apps.consent.title": "Autoriser « {client} » à utiliser votre compte ?",
  "apps.consent.lead": "Vous utilisez le compte {address}.",
  "apps.unvetted":
    "Cette application n’est pas vérifiée : le responsable de ce site ne l’a pas contrôlée, et elle a choisi son nom elle-même. Ne l’autorisez que si vous êtes à l’origine de cette demande et lui faites confiance.",
  "apps.published-by": "Publiée par",
  "apps.returns-to": "Vous renvoie vers",
  "apps.on-device": "Un programme sur cet appareil",
  "apps.for-use-at": "Valable pour",
  "apps.may": "L’application pourra :",
  "apps.org": "Pour l’organisation",
  "apps.org-hint": "L’application n’agit que dans celle-ci, sans pouvoir y faire plus que vous.",
  "apps.choose-org": "Choisissez une organisation.",
  "apps.nothing": "Votre compte ne peut rien accorder de ce que cette application demande.",
  "apps.needs-email": "L’application demande davantage. Pour l’autoriser, confirmez d’abord votre adresse e-mail.",
  "apps.needs-two-factor":
    "L’application demande davantage. Pour l’autoriser, connectez-vous d’abord avec l’authentification à deux facteurs.",
  "apps.log-in-first": "Pour l’autoriser, vous devrez d’abord vous reconnecter.",
  "apps.allow": "Autoriser",
  "apps.deny": "Refuser",
  "apps.can-disconnect": "Vous pouvez la déconnecter à tout moment depuis votre compte.",
  "apps.other-account": "Utiliser un autre compte",
  "apps.error.title": "Impossible de connecter cette application",
  "apps.error.lead":
    "Sa demande n’est pas valide, elle n’a donc obtenu aucun accès. Recommencez depuis l’application, ou prévenez son éditeur.",
  "apps.error.details": "Détails pour l’éditeur de l’application",

  "apps.device.title": "Connecter un appareil",
  "apps.device.lead": "Saisissez le code affiché par votre appareil ou votre programme.",
  "apps.device.code": "Code de votre appareil",
  "apps.device.wrong": "Ce code est incorrect ou a expiré.",
  "apps.device.compare": "Vérifiez que votre appareil affiche ce code :",
  "apps.device.warning":
    "Si quelqu’un vous a envoyé ce code ou ce lien, choisissez Refuser. Cette personne aurait accès à votre compte.",
  "apps.device.asked-at": "Date de la demande",
  "apps.device.asked-from": "Depuis l’adresse",
  "apps.device.allowed": "Votre appareil est connecté",
  "apps.device.allowed-lead": "Vous pouvez fermer cette page et y retourner.",
  "apps.device.denied": "L’appareil n’a pas été connecté",
  "apps.device.denied-lead": "Il n’a aucun accès à votre compte. Vous pouvez fermer cette page.",

  "mail.app-connected.subject": "Une application a été connectée à votre compte",
  "mail.app-connected.body":
    "Une application a obtenu l’accès à votre compte. Vous pouvez voir ici ce qu’elle peut faire, et la déconnecter :\n\n{link}\n\nSi ce n’était pas vous, réinitialisez votre mot de passe dès maintenant et prévenez le responsable du site.",
  "mail.app-connected.button": "Voir les applications connectées",
};
