import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const pt: Translations<typeof en>["pt"] = {
  "mail.org-keys.subject": "Verifique as chaves de API da sua organização",
  "mail.org-keys-left.body":
    "{email} não tem mais o direito de criar estas chaves de API da organização “{org}”, mas as criou ou foi quem as renovou por último:\n\n{list}\n\nAs chaves continuam funcionando, e essa pessoa pode ter os segredos delas. Renove-as ou revogue-as.",
  "mail.org-keys-recovered.body":
    "A conta de {email} tem uma nova senha ou foi recuperada. Estas chaves de API da organização “{org}” foram criadas ou renovadas por último com ela:\n\n{list}\n\nAs chaves continuam funcionando. Se outra pessoa pode ter usado essa conta, renove-as ou revogue-as.",
};
