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
};
