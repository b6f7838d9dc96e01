import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const pt: Translation<typeof keys> = {
  "mail.key-created.subject": "Uma chave de API foi criada",
  "mail.key-created.body":
    "Uma nova chave de API foi criada:\n\n{list}\n\nSe você não sabe o motivo, revogue a chave, redefina sua senha e avise o responsável pelo site.",
  "mail.key-changed.subject": "Uma chave de API foi alterada",
  "mail.key-changed.body":
    "O nome, o limite de solicitações ou os endereços permitidos de uma chave de API foram alterados:\n\n{list}\n\nSe você não sabe o motivo, revogue a chave, redefina sua senha e avise o responsável pelo site.",
  "mail.key-rotated.subject": "Uma chave de API foi renovada",
  "mail.key-rotated.body":
    "Uma chave de API recebeu um novo segredo:\n\n{list}\n\nSe você não sabe o motivo, revogue a chave, redefina sua senha e avise o responsável pelo site.",
  "mail.key-expiring.subject": "Uma chave de API expira em até uma semana",
  "mail.key-expiring.body":
    "Uma chave de API deixará de funcionar em breve:\n\n{list}\n\nSe algum programa ainda a usa, crie uma nova chave para substituí-la.",
  "keys.mailed": "Chave {id}, criada em {date}",
  "keys.mailed-of-org": "Chave {id} de {org}, criada em {date}",
  "keys.expires": "Expira em {date}",
  "keys.ability.profile": "Ver seu nome e seu endereço de e-mail",
  "keys.ability.comments": "Escrever e excluir seus comentários",
  "keys.ability.tickets": "Ler e escrever seus chamados de suporte",
  "keys.ability.newsletter": "Gerenciar sua assinatura da newsletter",
  "keys.ability.org-manage": "Renomear ou excluir a organização",
  "keys.ability.org-members": "Convidar e gerenciar membros",
  "keys.ability.org-keys": "Gerenciar as chaves de API da organização",
};
