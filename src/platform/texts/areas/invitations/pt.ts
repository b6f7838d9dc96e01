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
  "mail.invitations-ended.subject": "Seus convites foram retirados",
  "mail.invitations-ended.body":
    "A senha da sua conta foi alterada ou removida. Outra pessoa pode ter usado a conta antes disso, por isso os convites que ela havia enviado não valem mais.\n\nEnvie de novo os que você ainda quiser.",
  "way.invitations": "Os convites pendentes que você havia enviado",
  "invitation.title": "Você recebeu um convite",
  "invitation.to-app": "Este convite permite que {address} crie uma conta em {app}.",
  "invitation.to-org": "Este convite permite que {address} entre em “{org}” com a função {role}.",
  "invitation.password-hint": "Pelo menos {length} caracteres.",
  "invitation.password-optional": "Pelo menos {length} caracteres. Ou deixe em branco e entre com códigos por e-mail.",
  "invitation.name-needed": "Digite seu nome.",
  "invitation.create": "Criar conta",
  "invitation.other-ways": "Cadastrar-se de outra forma",
  "invitation.join": "Aceitar e entrar",
  "invitation.log-in": "Entrar para aceitar",
  "invitation.joined": "Você entrou nesta organização.",
  "invitation.cannot-join": "Não é possível entrar. Talvez você já seja membro, ou a organização esteja lotada.",
  "invitation.other-user": "Você entrou como {address}. Saia para usar este convite.",
  "invitation.has-account": "Este e-mail já tem uma conta. Entre nela ou redefina a senha.",
  "invitation.accept-in-app":
    "Este e-mail já tem uma conta, por isso o convite não pode ser aceito nesta página. Peça ao responsável pelo site que adicione você.",
  "invitation.closed":
    "Você precisa de uma conta, e só o responsável pelo site pode fornecê-la. Peça a ele e abra este link de novo.",
  "invitation.dead-title": "Este convite não vale mais",
  "invitation.dead": "Ele expirou, já foi usado ou foi retirado. Peça um novo a quem o enviou.",
  "invitation.done-title": "Sua conta está pronta",
  "invitation.done": "Você pode fechar esta página e entrar com seu e-mail e sua senha.",
  "code.method": "Receber um código por e-mail",
  "code.other-ways": "Usar outro método",
  "code.email-title": "Receba um código por e-mail",
  "code.email-lead": "Enviamos oito dígitos, e você não precisa de senha.",
  "code.send": "Enviar código",
  "code.title": "Confira seu e-mail",
  "code.lead": "Se {address} puder ser usado aqui, um código de oito dígitos está a caminho.",
  "code.label": "Código",
  "code.name": "Seu nome (opcional)",
  "code.again": "Enviar de novo",
  "code.sent-again": "Enviamos o código no máximo uma vez por minuto. Veja também a pasta de spam.",
  "code.recovered":
    "Outra pessoa pode tê-lo cadastrado antes de você. Por isso a conta agora não tem senha, e os outros dispositivos foram desconectados.",
  "code.wrong": "Este código está incorreto ou expirou.",
};
