import type { Translation } from "../../catalogue.js";
import type { keys } from "./en.js";

export const ar: Translation<typeof keys> = {
  "mail.key-created.subject": "تم إنشاء مفتاح API",
  "mail.key-created.body":
    "تم إنشاء مفتاح API جديد:\n\n{list}\n\nإذا كنت لا تعرف السبب، فأبطل المفتاح وأعد تعيين كلمة المرور وأبلغ مسؤول الموقع.",
  "mail.key-changed.subject": "تم تعديل مفتاح API",
  "mail.key-changed.body":
    "تم تغيير اسم مفتاح API أو حدّ طلباته أو عناوينه المسموح بها:\n\n{list}\n\nإذا كنت لا تعرف السبب، فأبطل المفتاح وأعد تعيين كلمة المرور وأبلغ مسؤول الموقع.",
  "mail.key-rotated.subject": "تم تجديد مفتاح API",
  "mail.key-rotated.body":
    "حصل مفتاح API على رمز سري جديد:\n\n{list}\n\nإذا كنت لا تعرف السبب، فأبطل المفتاح وأعد تعيين كلمة المرور وأبلغ مسؤول الموقع.",
  "mail.key-expiring.subject": "تنتهي صلاحية مفتاح API خلال أسبوع",
  "mail.key-expiring.body":
    "سيتوقف مفتاح API عن العمل قريبًا:\n\n{list}\n\nإذا كان أحد البرامج لا يزال يستخدمه، فأنشئ مفتاحًا جديدًا ليحل محله.",
  "keys.mailed": "المفتاح {id}، أُنشئ في {date}",
  "keys.mailed-of-org": "المفتاح {id} التابع لـ {org}، أُنشئ في {date}",
  "keys.expires": "تنتهي صلاحيته في {date}",
  "keys.ability.profile": "الاطلاع على اسمك وبريدك الإلكتروني",
  "keys.ability.comments": "كتابة تعليقاتك وحذفها",
  "keys.ability.tickets": "قراءة تذاكر الدعم الخاصة بك وكتابتها",
  "keys.ability.newsletter": "إدارة اشتراكك في النشرة البريدية",
  "keys.ability.org-manage": "إعادة تسمية المؤسسة أو حذفها",
  "keys.ability.org-members": "دعوة الأعضاء وإدارتهم",
  "keys.ability.org-keys": "إدارة مفاتيح API الخاصة بالمؤسسة",
};
