import { account } from "./areas/account/translations.js";
import { apps } from "./areas/apps/translations.js";
import { ar } from "./areas/common/ar.js";
import { de } from "./areas/common/de.js";
import { es } from "./areas/common/es.js";
import { fr } from "./areas/common/fr.js";
import { ja } from "./areas/common/ja.js";
import { pt } from "./areas/common/pt.js";
import { forbidden } from "./areas/forbidden/translations.js";
import { invitations } from "./areas/invitations/translations.js";
import { keys } from "./areas/keys/translations.js";
import { login } from "./areas/login/translations.js";
import { orgs } from "./areas/orgs/translations.js";
import type { Catalogue, Translated } from "./catalogue.js";
import { en } from "./english.js";

const common = { de, fr, es, pt, ja, ar };

function catalogueIn(language: Translated): [string, Catalogue] {
  return [
    language,
    {
      ...common[language],
      ...login[language],
      ...account[language],
      ...forbidden[language],
      ...invitations[language],
      ...keys[language],
      ...apps[language],
      ...orgs[language],
    },
  ];
}

/** All but English are model-made translations. */
export const SHIPPED: ReadonlyMap<string, Catalogue> = new Map([
  ["en", en],
  ...(Object.keys(common) as Translated[]).map(catalogueIn),
]);
