import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const fr: Translations<typeof en>["fr"] = {
  "mail.org-keys.subject": "Vérifiez les clés d’API de votre organisation",
  "mail.org-keys-left.body":
    "{email} n’a plus le droit de créer ces clés d’API de l’organisation « {org} », mais les a créées ou renouvelées en dernier :\n\n{list}\n\nCes clés fonctionnent toujours, et cette personne en connaît peut-être les secrets. Renouvelez-les ou révoquez-les.",
  "mail.org-keys-recovered.body":
    "Le compte de {email} a un nouveau mot de passe ou a été récupéré. Ces clés d’API de l’organisation « {org} » ont été créées ou renouvelées en dernier avec ce compte :\n\n{list}\n\nCes clés fonctionnent toujours. Si quelqu’un d’autre a pu utiliser ce compte, renouvelez-les ou révoquez-les.",
};
