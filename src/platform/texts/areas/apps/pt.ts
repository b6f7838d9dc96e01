import type { Translation } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const pt: Translation<typeof en> = {
  "apps.title": "Aplicativos conectados",
  "apps.lead": "Estes aplicativos podem agir em seu nome, dentro do que você permitiu.",
  "apps.none": "Você não conectou nenhum aplicativo.",
  "apps.access": "Acesso",
  "apps.connected": "Conectado",
  "apps.last-used": "Último uso",
  "apps.disconnect": "Desconectar",
  "apps.disconnected": "O aplicativo foi desconectado.",
  "apps.unvetted-badge": "Não verificado",

  "apps.consent.title": "Permitir que “{client}” use sua conta?",
  "apps.consent.lead": "Você entrou como {address}.",
  "apps.unvetted":
    "Este aplicativo não é verificado: o responsável por este site não o analisou, e ele mesmo escolheu seu nome. Só permita se você iniciou isto e confia nele.",
  "apps.published-by": "Publicado por",
  "apps.returns-to": "Leva você a",
  "apps.on-device": "Um programa neste dispositivo",
  "apps.for-use-at": "Para uso em",
  "apps.may": "O aplicativo poderá:",
  "apps.org": "Para a organização",
  "apps.org-hint": "O aplicativo age apenas nesta, e não pode fazer nela mais do que você.",
  "apps.choose-org": "Escolha uma organização.",
  "apps.nothing": "Sua conta não pode conceder nada do que este aplicativo pede.",
  "apps.needs-email": "O aplicativo pede mais. Para permitir, confirme primeiro seu e-mail.",
  "apps.needs-two-factor": "O aplicativo pede mais. Para permitir, entre primeiro com a autenticação de dois fatores.",
  "apps.log-in-first": "Para permitir, você precisará entrar novamente primeiro.",
  "apps.allow": "Permitir",
  "apps.deny": "Negar",
  "apps.can-disconnect": "Você pode desconectá-lo na sua conta a qualquer momento.",
  "apps.other-account": "Usar outra conta",
  "apps.error.title": "Não é possível conectar este aplicativo",
  "apps.error.lead":
    "A solicitação dele não é válida, por isso ele não recebeu acesso. Comece de novo no aplicativo, ou avise quem o criou.",
  "apps.error.details": "Detalhes para quem criou o aplicativo",

  "apps.device.title": "Conectar um dispositivo",
  "apps.device.lead": "Digite o código que seu dispositivo ou programa mostra.",
  "apps.device.code": "Código do seu dispositivo",
  "apps.device.wrong": "Este código está incorreto ou expirou.",
  "apps.device.compare": "Confira se seu dispositivo mostra este código:",
  "apps.device.warning": "Se outra pessoa enviou este código ou link, escolha Negar. Ela teria acesso à sua conta.",
  "apps.device.asked-at": "Solicitado",
  "apps.device.asked-from": "Do endereço",
  "apps.device.allowed": "Seu dispositivo está conectado",
  "apps.device.allowed-lead": "Você pode fechar esta página e voltar a ele.",
  "apps.device.denied": "O dispositivo não foi conectado",
  "apps.device.denied-lead": "Ele não tem acesso à sua conta. Você pode fechar esta página.",

  "mail.app-connected.subject": "Um aplicativo foi conectado à sua conta",
  "mail.app-connected.body":
    "Um aplicativo recebeu acesso à sua conta. Aqui você pode ver o que ele pode fazer, e desconectá-lo:\n\n{link}\n\nSe não foi você, redefina sua senha agora e avise o responsável pelo site.",
  "mail.app-connected.button": "Ver aplicativos conectados",
};
