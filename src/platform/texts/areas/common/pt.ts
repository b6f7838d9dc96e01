import type { Translation } from "../../catalogue.js";
import type { common } from "./en.js";

// As it is written in Brazil.

const IF_NOT_YOU = "Se não foi você, redefina sua senha agora e avise o responsável pelo site.";
const WORKS_ONCE =
  "O link é válido por {duration} e funciona apenas uma vez. Se você não o solicitou, ignore este e-mail.";

export const pt: Translation<typeof common> = {
  "mail.subject": "{title} – {app}",
  "mail.link-hint": "Se o botão não funcionar, copie este endereço para o seu navegador:",
  "mail.date": "Isso aconteceu em {date}.",

  "mail.verify-email.subject": "Confirme seu endereço de e-mail",
  "mail.verify-email.body": `Abra este link para confirmar que este endereço é seu:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "Confirmar e-mail",
  "verify.new-account": "Uma conta foi cadastrada com este endereço.",
  "verify.move": "Alguém pediu para transferir uma conta existente para este endereço.",
  "mail.reset-password.subject": "Redefina sua senha",
  "mail.reset-password.body": `Abra este link para escolher uma nova senha:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "Escolher uma nova senha",
  "mail.password-changed.subject": "Sua senha foi alterada",
  "mail.password-changed.body": `A senha da sua conta foi alterada, e os outros dispositivos foram desconectados. Os tokens de API da conta também foram revogados.\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "Seu endereço de e-mail está prestes a mudar",
  "mail.email-change-requested.body": `Alguém com acesso à sua conta pediu para transferi-la para outro endereço de e-mail. Isso acontecerá assim que o novo endereço for confirmado.\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "Seu endereço de e-mail foi alterado",
  "mail.email-changed.body":
    "Sua conta foi transferida para outro endereço de e-mail.\n\nSe não foi você, avise o responsável pelo site, que pode devolvê-la.",
  "mail.two-factor-enabled.subject": "A autenticação de dois fatores está ativada",
  "mail.two-factor-enabled.body": `Para entrar na sua conta, agora é preciso um segundo fator.\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "A autenticação de dois fatores está desativada",
  "mail.two-factor-disabled.body": `Para entrar na sua conta, não é mais preciso um segundo fator.\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "Uma forma de entrar foi adicionada",
  "mail.way-added.body": `Agora também é possível entrar na sua conta com:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "Uma forma de entrar foi removida",
  "mail.way-removed.body": `Não é mais possível entrar na sua conta com:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "Estas formas de entrar também foram removidas:\n\n{list}",
  "way.passkey": "Uma chave de acesso, adicionada em {date}",
  "way.identity": "Uma conta {provider}, vinculada em {date}",
  "way.key": "Uma chave de API, criada em {date}",
  "way.app": "Um aplicativo conectado, autorizado em {date}",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: chamado {id}",
  "mail.ticket-reply.body": "Seu chamado {id} recebeu uma resposta:\n\n{reply}",
  "mail.test.subject": "E-mail de teste",
  "mail.test.body": "Os e-mails de {app} chegam a este endereço. Você não precisa fazer nada.",

  "page.back": "Voltar para {app}",
  "page.verify-email.title": "Confirme seu e-mail",
  "page.verify-email.text": "Confirme que {address} é o seu endereço.",
  "page.verify-email.button": "Confirmar e-mail",
  "page.email-verified.title": "Seu e-mail foi confirmado",
  "page.email-verified.text": "Você já pode fechar esta página.",
  "page.reset-password.title": "Escolha uma nova senha",
  "page.reset-password.text":
    "Todos os seus dispositivos serão desconectados. Seus tokens de API também deixarão de funcionar.",
  "page.reset-password.password": {
    one: "Nova senha, com pelo menos {count} caractere",
    other: "Nova senha, com pelo menos {count} caracteres",
  },
  "page.reset-password.repeat": "Repita a senha",
  "page.reset-password.keep":
    "Estas formas também dão acesso à sua conta. Marque as que você adicionou. As outras serão removidas.",
  "page.reset-password.unverified":
    "Seu e-mail não foi confirmado, então outra pessoa pode ter criado esta conta com ele. Se não foi você quem a criou, não marque nada.",
  "page.reset-password.button": "Alterar senha",
  "page.password-changed.title": "Sua senha foi alterada",
  "page.password-changed.text": "Você já pode fechar esta página e entrar com a nova senha.",
  "page.return-to-app.title": "Continuar para o aplicativo?",
  "page.return-to-app.text":
    "Você vai entrar no aplicativo em {address}. Continue apenas se foi você quem acabou de iniciar este login nele.",
  "page.return-to-app.button": "Continuar",
  "page.return-to-app.cancel": "Cancelar",
  "page.dead-link.title": "Este link não funciona mais",
  "page.dead-link.text": "Este link expirou ou já foi usado. Solicite um novo.",
  "page.error.title": "Não deu certo",

  "error.password-required": "Digite uma nova senha.",
  "error.password-too-short": { one: "Use pelo menos {count} caractere.", other: "Use pelo menos {count} caracteres." },
  "error.password-too-long": { one: "Use no máximo {count} caractere.", other: "Use no máximo {count} caracteres." },
  "error.password-guessable": "Esta senha é fácil demais de adivinhar. Escolha outra.",
  "error.password-invalid": "Esta senha não pode ser usada. Escolha outra.",
  "error.passwords-differ": "As duas senhas são diferentes.",
  "error.email-taken": "Este endereço de e-mail agora pertence a outra conta.",
  "error.banned": "Esta conta está suspensa.",
  "error.rate-limited": {
    one: "Muitas solicitações. Tente novamente em {count} segundo.",
    other: "Muitas solicitações. Tente novamente em {count} segundos.",
  },
  "error.unavailable": "O serviço está indisponível no momento. Tente novamente em instantes.",
  "error.login-over":
    "Este login expirou, já foi usado ou foi iniciado em outro navegador. Volte ao aplicativo e comece de novo.",
  "error.login-failed": "Não foi possível continuar o login. Volte ao aplicativo e tente novamente.",
  "error.other": "Algo deu errado. Abra novamente o link do seu e-mail.",
  "mail.password-set.subject": "Sua conta agora tem uma senha",
  "mail.password-set.body": `Uma senha foi definida para sua conta, e os dispositivos dela foram desconectados. Os tokens de API da conta também foram revogados.\n\n${IF_NOT_YOU}`,
  "mail.recovery-codes-replaced.subject": "Seus códigos de recuperação foram substituídos",
  "mail.recovery-codes-replaced.body": `Sua conta tem novos códigos de recuperação. Os antigos não funcionam mais.\n\n${IF_NOT_YOU}`,
};
