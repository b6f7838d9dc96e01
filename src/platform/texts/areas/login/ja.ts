import type { Translation } from "../../catalogue.js";
import type { login } from "./en.js";

export const ja: Translation<typeof login> = {
  "ui.account": "アカウント",
  "ui.log-out": "ログアウト",
  "ui.log-in": "ログイン",
  "ui.cancel": "キャンセル",
  "ui.continue": "続ける",
  "ui.save": "保存",
  "ui.remove": "削除",
  "ui.copy": "コピー",
  "ui.copied": "コピーしました",
  "ui.show": "表示",
  "ui.hide": "隠す",
  "ui.name": "名前",
  "ui.email": "メールアドレス",
  "ui.password": "パスワード",
  "ui.current-password": "現在のパスワード",
  "ui.otp": "2段階認証コード",
  "ui.otp-hint": "認証アプリのコードです。リカバリーコードも使えます。",

  "problem.required": "入力してください。",
  "problem.choose": "1つ以上選んでください。",
  "problem.invalid": "この値は使えません。確認してもう一度お試しください。",
  "problem.email": "name@example.com のようなメールアドレスを入力してください。",
  "problem.email-taken": "このメールアドレスのアカウントはすでにあります。",
  "problem.range": "{min}から{max}までの整数を入力してください。",
  "problem.future": "未来の日時を選んでください。",
  "problem.password": "パスワードが正しくありません。",
  "problem.code": "コードが正しくありません。",
  "problem.expired": "時間切れです。最初からやり直してください。",
  "problem.not-found": "見つかりません。すでに削除された可能性があります。",
  "problem.forbidden": "このアカウントにはこの操作の権限がありません。",
  "problem.closed": "新しいアカウントは招待制です。",
  "problem.forged": "このフォームは別のサイトから送信されたため、何も変更されていません。",
  "problem.other-user":
    "別のアカウントで開いたページだったため、何も変更されていません。現在は {address} でログインしています。",
  "problem.session-ended": "セッションが終了したため、何も変更されていません。ログインしてもう一度お試しください。",
  "problem.not-same-user": "別のアカウントです。{address} でログインしてください。",
  "problem.not-fresh":
    "プロバイダーが本人確認を行いませんでした。別の方法を使うか、先にプロバイダーからログアウトしてください。",
  "problem.other": "うまくいきませんでした。もう一度お試しください。",
};
