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
  "mail.invitations-ended.subject": "招待が取り消されました",
  "mail.invitations-ended.body":
    "アカウントのパスワードが変更または削除されました。それ以前に他の人がアカウントを使った可能性があるため、送信済みの招待は無効になりました。\n\n必要な招待はもう一度送信してください。",
  "way.invitations": "送信済みで未使用の招待",
  "invitation.title": "招待が届いています",
  "invitation.to-app": "{address} 宛ての、{app} のアカウントを作成するための招待です。",
  "invitation.to-org": "{address} 宛ての、「{org}」に {role} のロールで参加するための招待です。",
  "invitation.password-hint": "{length}文字以上。",
  "invitation.password-optional": "{length}文字以上。空欄にすると、メールで届くコードでログインします。",
  "invitation.name-needed": "名前を入力してください。",
  "invitation.create": "アカウントを作成",
  "invitation.other-ways": "別の方法で登録",
  "invitation.join": "承諾して参加",
  "invitation.log-in": "ログインして承諾",
  "invitation.joined": "この組織に参加しました。",
  "invitation.cannot-join": "参加できません。すでにメンバーであるか、組織が定員に達している可能性があります。",
  "invitation.other-user": "現在 {address} でログインしています。この招待を使うにはログアウトしてください。",
  "invitation.has-account":
    "このメールアドレスのアカウントはすでにあります。ログインするか、パスワードを再設定してください。",
  "invitation.accept-in-app":
    "このメールアドレスのアカウントはすでにあるため、このページでは招待を承諾できません。サイトの運営者に追加を依頼してください。",
  "invitation.closed":
    "参加にはアカウントが必要で、サイトの運営者だけが発行できます。運営者に依頼してから、このリンクをもう一度開いてください。",
  "invitation.dead-title": "この招待は無効です",
  "invitation.dead": "期限切れ、使用済み、または取り消されています。送信者に新しい招待を依頼してください。",
  "invitation.done-title": "アカウントを作成しました",
  "invitation.done": "このページを閉じて、メールアドレスとパスワードでログインできます。",
  "code.method": "コードをメールで受け取る",
  "code.other-ways": "別の方法を使う",
  "code.email-title": "コードをメールで受け取る",
  "code.email-lead": "8桁の数字をお送りします。パスワードは不要です。",
  "code.send": "コードを送信",
  "code.title": "メールを確認してください",
  "code.lead": "{address} をここで利用できる場合、8桁のコードが届きます。",
  "code.label": "コード",
  "code.name": "名前（任意）",
  "code.again": "再送信",
  "code.sent-again": "コードの送信は1分に1回までです。迷惑メールフォルダーもご確認ください。",
  "code.recovered":
    "他の人が先に登録した可能性があるため、アカウントのパスワードを削除し、他のデバイスからログアウトしました。",
  "code.wrong": "このコードは正しくないか、期限が切れています。",
};
