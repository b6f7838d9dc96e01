import type { Translations } from "../../catalogue.js";
import type { forbidden as en } from "./en.js";

export const forbidden: Translations<typeof en> = {
  de: {
    "forbidden.title": "Sie haben keinen Zugriff",
    "forbidden.text":
      "Sie sind als {address} angemeldet, und dieses Konto darf die Seite nicht öffnen. Bitten Sie den Betreiber der Website um Zugriff oder verwenden Sie ein anderes Konto.",
    "forbidden.logged-out": "Melden Sie sich mit einem Konto an, das die Seite öffnen darf.",
    "forbidden.retry": "Erneut versuchen",
    "forbidden.switch": "Anderes Konto verwenden",
  },
  fr: {
    "forbidden.title": "Vous n’avez pas accès à cette page",
    "forbidden.text":
      "Votre session est ouverte avec {address}, et ce compte ne peut pas ouvrir cette page. Demandez l’accès au responsable du site, ou utilisez un autre compte.",
    "forbidden.logged-out": "Connectez-vous avec un compte qui peut ouvrir cette page.",
    "forbidden.retry": "Réessayer",
    "forbidden.switch": "Utiliser un autre compte",
  },
  es: {
    "forbidden.title": "No tiene acceso",
    "forbidden.text":
      "Ha iniciado sesión como {address}, y esta cuenta no puede abrir esa página. Pida acceso al responsable del sitio o use otra cuenta.",
    "forbidden.logged-out": "Inicie sesión con una cuenta que pueda abrir esa página.",
    "forbidden.retry": "Volver a intentarlo",
    "forbidden.switch": "Usar otra cuenta",
  },
  pt: {
    "forbidden.title": "Você não tem acesso",
    "forbidden.text":
      "Você entrou como {address}, e esta conta não pode abrir essa página. Peça acesso ao responsável pelo site ou use outra conta.",
    "forbidden.logged-out": "Entre com uma conta que possa abrir essa página.",
    "forbidden.retry": "Tentar novamente",
    "forbidden.switch": "Usar outra conta",
  },
  ja: {
    "forbidden.title": "アクセス権がありません",
    "forbidden.text":
      "{address} でログインしていますが、このアカウントではそのページを開けません。サイトの運営者にアクセス権を依頼するか、別のアカウントをお使いください。",
    "forbidden.logged-out": "そのページを開けるアカウントでログインしてください。",
    "forbidden.retry": "再試行",
    "forbidden.switch": "別のアカウントを使用",
  },
  ar: {
    "forbidden.title": "ليس لديك صلاحية الوصول",
    "forbidden.text":
      "سجّلت الدخول باسم {address}، ولا يُسمح لهذا الحساب بفتح تلك الصفحة. اطلب الصلاحية من مسؤول الموقع، أو استخدم حسابًا آخر.",
    "forbidden.logged-out": "سجّل الدخول بحساب يُسمح له بفتح تلك الصفحة.",
    "forbidden.retry": "إعادة المحاولة",
    "forbidden.switch": "استخدام حساب آخر",
  },
};
