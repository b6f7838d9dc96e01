import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const ja: Translation<typeof invitations> = {
  "mail.invitation.subject": "招待が届いています",
  "mail.invitation.body":
    "{app} のアカウント作成に招待されました。\n\n{link}\n\nこのリンクは {date} まで、1回だけ使えます。アカウントが不要な場合は、このメールを無視してください。",
  "mail.invitation.button": "招待を開く",
  "mail.invitation-to-org.subject": "組織への招待が届いています",
  "mail.invitation-to-org.body":
    "{sender} さんから、{app} の組織「{org}」に {role} のロールで招待されました。\n\n{link}\n\nこのリンクは {date} まで、1回だけ使えます。送信者に心当たりがない場合は、このメールを無視してください。",
  "mail.email-code.subject": "ログインコード",
  "mail.email-code.body":
    "{app} にログインするには、コードをリクエストした画面に次のコードを入力してください。\n\n{code}\n\nこのコードは最長 {duration}、1回だけ使えます。誰にも教えないでください。心当たりがない場合は、このメールを無視してください。",
  "mail.password-removed.subject": "アカウントのパスワードが削除されました",
  "mail.password-removed.body":
    "メールアドレスの確認前に、コードでログインしました。他の人がこのアドレスで登録した可能性があるため、パスワードを削除し、他のデバイスからログアウトしました。\n\n今後もコードでログインできます。パスワードが必要な場合は、パスワードの再設定をリクエストしてください。",
};
