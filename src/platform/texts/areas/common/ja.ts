import type { Translation } from "../../catalogue.js";
import type { common } from "./en.js";

const IF_NOT_YOU = "お心当たりがない場合は、すぐにパスワードを再設定し、サイトの運営者にご連絡ください。";
const WORKS_ONCE =
  "このリンクの有効期間は{duration}で、一度だけ使用できます。お心当たりがない場合は、このメールを無視してください。";

export const ja: Translation<typeof common> = {
  "mail.subject": "【{app}】{title}",
  "mail.link-hint": "ボタンが動作しない場合は、次のURLをブラウザーに貼り付けてください。",
  "mail.date": "日時：{date}",

  "mail.verify-email.subject": "メールアドレスの確認",
  "mail.verify-email.body": `次のリンクを開いて、このメールアドレスがご本人のものであることを確認してください。\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "メールアドレスを確認する",
  "verify.new-account": "このアドレスでアカウントが登録されました。",
  "verify.move": "既存のアカウントのメールアドレスをこのアドレスに変更する申請がありました。",
  "mail.reset-password.subject": "パスワードの再設定",
  "mail.reset-password.body": `次のリンクを開いて、新しいパスワードを設定してください。\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "新しいパスワードを設定する",
  "mail.password-changed.subject": "パスワードが変更されました",
  "mail.password-changed.body": `アカウントのパスワードが変更され、他の端末からはログアウトされました。アカウントの API トークンも無効になりました。\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "メールアドレスの変更が申請されました",
  "mail.email-change-requested.body": `お客様のアカウントにログインした状態で、メールアドレスの変更が申請されました。新しいアドレスが確認されると、変更が完了します。\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "メールアドレスが変更されました",
  "mail.email-changed.body":
    "アカウントのメールアドレスが別のアドレスに変更されました。\n\nお心当たりがない場合は、サイトの運営者にご連絡ください。運営者がアカウントを元に戻すことができます。",
  "mail.two-factor-enabled.subject": "二要素認証が有効になりました",
  "mail.two-factor-enabled.body": `今後、アカウントへのログインには、二要素認証が必要です。\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "二要素認証が無効になりました",
  "mail.two-factor-disabled.body": `今後、アカウントには二要素認証なしでログインできます。\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "ログイン方法が追加されました",
  "mail.way-added.body": `次の方法でもアカウントにログインできるようになりました。\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "ログイン方法が削除されました",
  "mail.way-removed.body": `次の方法ではアカウントにログインできなくなりました。\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "次のログイン方法も削除されました。\n\n{list}",
  "way.passkey": "パスキー（{date}に追加）",
  "way.identity": "{provider}アカウント（{date}に連携）",
  "way.key": "APIキー（{date}に作成）",
  "way.app": "連携アプリ（{date}に許可）",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: お問い合わせ {id}",
  "mail.ticket-reply.body": "お問い合わせ {id} に返信がありました。\n\n{reply}",
  "mail.test.subject": "テストメール",
  "mail.test.body": "{app}からのメールは、このアドレスに届いています。ご対応は不要です。",

  "page.back": "{app}に戻る",
  "page.verify-email.title": "メールアドレスの確認",
  "page.verify-email.text": "{address} がご本人のアドレスであることを確認してください。",
  "page.verify-email.button": "メールアドレスを確認する",
  "page.email-verified.title": "メールアドレスを確認しました",
  "page.email-verified.text": "このページは閉じてかまいません。",
  "page.reset-password.title": "新しいパスワードの設定",
  "page.reset-password.text": "変更すると、すべての端末からログアウトされます。API トークンも無効になります。",
  "page.reset-password.password": "新しいパスワード（{count}文字以上）",
  "page.reset-password.repeat": "新しいパスワード（確認用）",
  "page.reset-password.keep":
    "次の方法でもアカウントにログインできます。ご自身で追加したものを選択してください。それ以外は削除されます。",
  "page.reset-password.unverified":
    "メールアドレスが未確認のため、別の人がこのアドレスでアカウントを作成した可能性があります。ご自身で作成していない場合は、何も選択しないでください。",
  "page.reset-password.button": "パスワードを変更する",
  "page.password-changed.title": "パスワードを変更しました",
  "page.password-changed.text": "このページを閉じて、新しいパスワードでログインしてください。",
  "page.return-to-app.title": "アプリに進みますか？",
  "page.return-to-app.text":
    "{address} のアプリにログインします。たった今ご自身でそのアプリからログインを開始した場合にのみ続行してください。",
  "page.return-to-app.button": "続行する",
  "page.return-to-app.cancel": "キャンセル",
  "page.dead-link.title": "このリンクは使用できません",
  "page.dead-link.text": "このリンクは有効期限が切れているか、すでに使用されています。新しいリンクを申請してください。",
  "page.error.title": "処理を完了できませんでした",

  "error.password-required": "新しいパスワードを入力してください。",
  "error.password-too-short": "{count}文字以上で入力してください。",
  "error.password-too-long": "{count}文字以内で入力してください。",
  "error.password-guessable": "このパスワードは簡単に推測されます。別のパスワードを入力してください。",
  "error.password-invalid": "このパスワードは使用できません。別のパスワードを入力してください。",
  "error.passwords-differ": "2つのパスワードが一致しません。",
  "error.email-taken": "このメールアドレスは、すでに別のアカウントで使用されています。",
  "error.banned": "このアカウントは停止されています。",
  "error.rate-limited": "リクエストが多すぎます。{count}秒後にもう一度お試しください。",
  "error.unavailable": "現在サービスをご利用いただけません。しばらくしてからもう一度お試しください。",
  "error.login-over":
    "このログインは有効期限が切れているか、すでに使用されているか、別のブラウザで開始されています。アプリに戻って最初からやり直してください。",
  "error.login-failed": "ログインを続行できませんでした。アプリに戻ってもう一度お試しください。",
  "error.other": "問題が発生しました。メールのリンクをもう一度開いてください。",
};
