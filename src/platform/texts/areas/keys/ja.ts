import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const ja: Translation<typeof keys> = {
  "mail.key-created.subject": "APIキーが作成されました",
  "mail.key-created.body":
    "新しいAPIキーが作成されました。\n\n{list}\n\nお心当たりがない場合は、キーを取り消し、パスワードを再設定して、サイトの運営者にご連絡ください。",
  "mail.key-changed.subject": "APIキーが変更されました",
  "mail.key-changed.body":
    "APIキーの名前、リクエスト上限、または許可するアドレスが変更されました。\n\n{list}\n\nお心当たりがない場合は、キーを取り消し、パスワードを再設定して、サイトの運営者にご連絡ください。",
  "mail.key-rotated.subject": "APIキーが再発行されました",
  "mail.key-rotated.body":
    "APIキーに新しいシークレットが発行されました。\n\n{list}\n\nお心当たりがない場合は、キーを取り消し、パスワードを再設定して、サイトの運営者にご連絡ください。",
  "mail.key-expiring.subject": "APIキーの有効期限が1週間以内に切れます",
  "mail.key-expiring.body":
    "まもなく次のAPIキーが使えなくなります。\n\n{list}\n\nまだ使用しているプログラムがある場合は、新しいキーを作成して置き換えてください。",
  "keys.mailed": "キー {id}（{date}に作成）",
  "keys.mailed-of-org": "{org}のキー {id}（{date}に作成）",
  "keys.expires": "有効期限: {date}",
  "keys.ability.profile": "名前とメールアドレスの閲覧",
  "keys.ability.comments": "コメントの投稿と削除",
  "keys.ability.tickets": "お問い合わせの閲覧と作成",
  "keys.ability.newsletter": "ニュースレター購読の管理",
  "keys.ability.org-manage": "組織の名前の変更と削除",
  "keys.ability.org-members": "メンバーの招待と管理",
  "keys.ability.org-keys": "組織のAPIキーの管理",
};
