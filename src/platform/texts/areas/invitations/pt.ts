import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const pt: Translation<typeof invitations> = {
  "mail.invitation.subject": "Você recebeu um convite",
  "mail.invitation.body":
    "Você recebeu um convite para criar uma conta em {app}:\n\n{link}\n\nO link funciona uma única vez, até {date}. Se não quiser uma conta, ignore este e-mail.",
  "mail.invitation.button": "Abrir o convite",
  "mail.invitation-to-org.subject": "Convite para entrar em uma organização",
  "mail.invitation-to-org.body":
    "{sender} convida você para entrar na organização “{org}” em {app}, com a função {role}:\n\n{link}\n\nO link funciona uma única vez, até {date}. Se você não conhece essa pessoa, ignore este e-mail.",
  "mail.email-code.subject": "Seu código de acesso",
  "mail.email-code.body":
    "Digite este código onde você o pediu para entrar em {app}:\n\n{code}\n\nEle funciona uma única vez, por no máximo {duration}. Não o informe a ninguém. Se você não o pediu, ignore este e-mail.",
  "mail.password-removed.subject": "Sua conta não tem mais senha",
  "mail.password-removed.body":
    "Você entrou com um código antes de o seu e-mail ser verificado. Outra pessoa pode tê-lo cadastrado, por isso a senha foi removida e os outros dispositivos foram desconectados.\n\nVocê pode continuar entrando com códigos. Para voltar a ter uma senha, peça a redefinição dela.",
};
