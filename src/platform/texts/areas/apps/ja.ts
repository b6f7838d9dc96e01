import type { Translation } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const ja: Translation<typeof en> = {
  "apps.title": "連携アプリ",
  "apps.lead": "これらのアプリは、許可した範囲であなたに代わって操作できます。",
  "apps.none": "連携しているアプリはありません。",
  "apps.access": "アクセス権",
  "apps.connected": "連携日時",
  "apps.last-used": "最終使用",
  "apps.disconnect": "連携を解除",
  "apps.disconnected": "アプリの連携を解除しました。",
  "apps.unvetted-badge": "未確認",

  "apps.consent.title": "「{client}」にアカウントの使用を許可しますか？",
  "apps.consent.lead": "{address} としてログインしています。",
  "apps.unvetted":
    "このアプリは未確認です。サイトの運営者は審査しておらず、名前もアプリが自ら名乗っているものです。ご自身で操作を始め、アプリを信頼できる場合のみ許可してください。",
  "apps.published-by": "提供元",
  "apps.returns-to": "戻り先",
  "apps.on-device": "このデバイス上のプログラム",
  "apps.for-use-at": "利用先",
  "apps.may": "アプリに許可する操作：",
  "apps.org": "組織",
  "apps.org-hint": "アプリはこの組織でのみ、あなたの権限の範囲内で動作します。",
  "apps.choose-org": "組織を選択してください。",
  "apps.nothing": "このアプリが求める権限は、お使いのアカウントでは許可できません。",
  "apps.needs-email": "アプリはほかの権限も求めています。許可するには、先にメールアドレスを確認してください。",
  "apps.needs-two-factor": "アプリはほかの権限も求めています。許可するには、先に二要素認証でログインしてください。",
  "apps.log-in-first": "許可するには、先にもう一度ログインする必要があります。",
  "apps.allow": "許可",
  "apps.deny": "拒否",
  "apps.can-disconnect": "連携はアカウントからいつでも解除できます。",
  "apps.other-account": "別のアカウントを使う",
  "apps.error.title": "このアプリは連携できません",
  "apps.error.lead":
    "リクエストが無効なため、アクセスは許可されていません。アプリからやり直すか、開発元にお問い合わせください。",
  "apps.error.details": "開発元向けの詳細",

  "apps.device.title": "デバイスを接続",
  "apps.device.lead": "デバイスまたはプログラムに表示されているコードを入力してください。",
  "apps.device.code": "コード",
  "apps.device.wrong": "コードが正しくないか、有効期限が切れています。",
  "apps.device.compare": "デバイスに次のコードが表示されていることを確認してください：",
  "apps.device.warning":
    "このコードやリンクが他の人から送られてきた場合は「拒否」を選んでください。相手があなたのアカウントにアクセスできてしまいます。",
  "apps.device.asked-at": "要求日時",
  "apps.device.asked-from": "要求元アドレス",
  "apps.device.allowed": "デバイスを接続しました",
  "apps.device.allowed-lead": "このページを閉じて、デバイスに戻ってください。",
  "apps.device.denied": "デバイスは接続されませんでした",
  "apps.device.denied-lead": "このデバイスはアカウントにアクセスできません。このページは閉じてかまいません。",

  "mail.app-connected.subject": "アカウントにアプリが連携されました",
  "mail.app-connected.body":
    "アプリにアカウントへのアクセスが許可されました。許可した内容の確認と連携の解除は、こちらから行えます：\n\n{link}\n\nお心当たりがない場合は、すぐにパスワードを再設定し、サイトの運営者にご連絡ください。",
  "mail.app-connected.button": "連携アプリを確認",
};
