import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const ar: Translations<typeof en>["ar"] = {
  "mail.org-keys.subject": "يُرجى مراجعة مفاتيح API الخاصة بمؤسستك",
  "mail.org-keys-left.body":
    "لم يعد لدى {email} حق إنشاء مفاتيح API التالية للمؤسسة «{org}»، وهو من أنشأها أو جدّدها آخر مرة:\n\n{list}\n\nما زالت المفاتيح تعمل، وقد تكون أسرارها لدى هذا الشخص. يُرجى تجديدها أو إلغاؤها.",
  "mail.org-keys-recovered.body":
    "تم تغيير كلمة مرور حساب {email} أو استرداده. أُنشئت مفاتيح API التالية للمؤسسة «{org}» أو جُدّدت آخر مرة بهذا الحساب:\n\n{list}\n\nما زالت المفاتيح تعمل. إذا كان من المحتمل أن شخصًا آخر استخدم الحساب، فيُرجى تجديدها أو إلغاؤها.",
};
