import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const ja: Translations<typeof en>["ja"] = {
  "mail.org-keys.subject": "組織のAPIキーをご確認ください",
  "mail.org-keys-left.body":
    "{email} は、組織「{org}」の次のAPIキーを作成または最後に更新しましたが、現在はその権限がありません。\n\n{list}\n\nキーは引き続き有効で、この方がシークレットを保持している可能性があります。キーを更新するか、無効にしてください。",
  "mail.org-keys-recovered.body":
    "{email} のアカウントで、パスワードの変更またはアカウントの復旧が行われました。組織「{org}」の次のAPIキーは、このアカウントで作成または最後に更新されたものです。\n\n{list}\n\nキーは引き続き有効です。第三者がこのアカウントを使った可能性がある場合は、キーを更新するか、無効にしてください。",
};
