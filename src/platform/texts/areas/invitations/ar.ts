import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const ar: Translation<typeof invitations> = {
  "mail.invitation.subject": "لديك دعوة",
  "mail.invitation.body":
    "أنت مدعو إلى إنشاء حساب في {app}:\n\n{link}\n\nيعمل الرابط مرة واحدة حتى {date}. إذا كنت لا تريد حسابًا، فتجاهل هذه الرسالة.",
  "mail.invitation.button": "فتح الدعوة",
  "mail.invitation-to-org.subject": "لديك دعوة للانضمام إلى مؤسسة",
  "mail.invitation-to-org.body":
    "يدعوك {sender} إلى الانضمام إلى المؤسسة «{org}» في {app} بالدور {role}:\n\n{link}\n\nيعمل الرابط مرة واحدة حتى {date}. إذا كنت لا تعرف المرسل، فتجاهل هذه الرسالة.",
  "mail.email-code.subject": "رمز تسجيل الدخول",
  "mail.email-code.body":
    "أدخل هذا الرمز في المكان الذي طلبته منه لتسجيل الدخول إلى {app}:\n\n{code}\n\nيعمل مرة واحدة، لمدة أقصاها {duration}. لا تخبر به أحدًا. إذا لم تطلبه، فتجاهل هذه الرسالة.",
  "mail.password-removed.subject": "لم تعد لحسابك كلمة مرور",
  "mail.password-removed.body":
    "سجّلت الدخول برمز قبل تأكيد بريدك الإلكتروني. ربما سجّله شخص آخر، لذلك أُزيلت كلمة المرور وسُجّل الخروج من الأجهزة الأخرى.\n\nيمكنك مواصلة تسجيل الدخول بالرموز. وللحصول على كلمة مرور من جديد، اطلب إعادة تعيينها.",
};
