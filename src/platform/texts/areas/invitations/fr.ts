import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const fr: Translation<typeof invitations> = {
  "mail.invitation.subject": "Vous avez reçu une invitation",
  "mail.invitation.body":
    "Nous vous invitons à créer un compte sur {app} :\n\n{link}\n\nLe lien ne sert qu’une fois, jusqu’au {date}. Si vous ne voulez pas de compte, ignorez cet e-mail.",
  "mail.invitation.button": "Ouvrir l’invitation",
  "mail.invitation-to-org.subject": "Invitation à rejoindre une organisation",
  "mail.invitation-to-org.body":
    "{sender} vous invite à rejoindre l’organisation « {org} » sur {app}, avec le rôle {role} :\n\n{link}\n\nLe lien ne sert qu’une fois, jusqu’au {date}. Si vous ne connaissez pas cette personne, ignorez cet e-mail.",
  "mail.email-code.subject": "Votre code de connexion",
  "mail.email-code.body":
    "Saisissez ce code là où vous l’avez demandé pour vous connecter à {app} :\n\n{code}\n\nIl ne sert qu’une fois, pendant {duration} au plus. Ne le communiquez à personne. Si vous ne l’avez pas demandé, ignorez cet e-mail.",
  "mail.password-removed.subject": "Votre compte n’a plus de mot de passe",
  "mail.password-removed.body":
    "Vous avez utilisé un code de connexion avant que votre adresse e-mail soit vérifiée. Quelqu’un d’autre a pu l’enregistrer. Le mot de passe a donc été supprimé et les autres appareils ont été déconnectés.\n\nVous pouvez continuer à vous connecter avec des codes. Pour avoir de nouveau un mot de passe, demandez sa réinitialisation.",
  "mail.invitations-ended.subject": "Vos invitations ont été retirées",
  "mail.invitations-ended.body":
    "Le mot de passe de votre compte a été modifié ou supprimé. Quelqu’un d’autre a pu utiliser le compte auparavant, donc les invitations qu’il avait envoyées ne sont plus valables.\n\nRenvoyez celles que vous souhaitez maintenir.",
  "way.invitations": "Les invitations en attente que vous aviez envoyées",
  "invitation.title": "Vous avez reçu une invitation",
  "invitation.to-app": "Cette invitation permet à {address} de créer un compte sur {app}.",
  "invitation.to-org": "Cette invitation permet à {address} de rejoindre « {org} » avec le rôle {role}.",
  "invitation.password-hint": "Au moins {length} caractères.",
  "invitation.password-optional":
    "Au moins {length} caractères. Ou laissez-le vide, et connectez-vous avec des codes reçus par e-mail.",
  "invitation.name-needed": "Saisissez votre nom.",
  "invitation.create": "Créer le compte",
  "invitation.other-ways": "S’inscrire autrement",
  "invitation.join": "Accepter et rejoindre",
  "invitation.log-in": "Se connecter pour accepter",
  "invitation.joined": "Vous avez rejoint cette organisation.",
  "invitation.cannot-join":
    "Impossible de la rejoindre. Vous en êtes peut-être déjà membre, ou l’organisation est complète.",
  "invitation.other-user": "Vous utilisez le compte {address}. Déconnectez-vous pour utiliser cette invitation.",
  "invitation.has-account": "Cette adresse a déjà un compte. Connectez-vous, ou réinitialisez son mot de passe.",
  "invitation.accept-in-app":
    "Cette adresse a déjà un compte, donc l’invitation ne peut pas être acceptée sur cette page. Demandez au responsable du site de vous ajouter.",
  "invitation.closed":
    "Il vous faut un compte, que seul le responsable du site peut vous donner. Demandez-le-lui, puis rouvrez ce lien.",
  "invitation.dead-title": "Cette invitation n’est plus valable",
  "invitation.dead": "Elle a expiré, a déjà servi ou a été retirée. Demandez-en une nouvelle à son expéditeur.",
  "invitation.done-title": "Votre compte est prêt",
  "invitation.done": "Vous pouvez fermer cette page et vous connecter avec votre adresse e-mail et votre mot de passe.",
  "code.method": "Recevoir un code par e-mail",
  "code.other-ways": "Utiliser une autre méthode",
  "code.email-title": "Recevoir un code par e-mail",
  "code.email-lead": "Nous vous envoyons huit chiffres, sans besoin de mot de passe.",
  "code.send": "Envoyer le code",
  "code.title": "Consultez vos e-mails",
  "code.lead": "Si {address} peut être utilisée ici, un code à huit chiffres est en route.",
  "code.label": "Code reçu",
  "code.name": "Votre nom (facultatif)",
  "code.again": "Le renvoyer",
  "code.sent-again":
    "Nous envoyons le code au plus une fois par minute. Regardez aussi dans vos courriers indésirables.",
  "code.recovered":
    "Quelqu’un d’autre a pu l’enregistrer avant vous. Le compte n’a donc plus de mot de passe, et les autres appareils ont été déconnectés.",
  "code.wrong": "Ce code est incorrect ou a expiré.",
};
