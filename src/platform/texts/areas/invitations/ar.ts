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
  "mail.invitations-ended.subject": "سُحبت دعواتك",
  "mail.invitations-ended.body":
    "غُيّرت كلمة مرور حسابك أو أُزيلت. ربما استخدم شخص آخر الحساب قبل ذلك، لذلك لم تعد الدعوات التي أُرسلت منه صالحة.\n\nأعد إرسال ما تريده منها.",
  "way.invitations": "الدعوات المعلّقة التي أرسلتها",
  "invitation.title": "لديك دعوة",
  "invitation.to-app": "هذه الدعوة موجّهة إلى {address} لإنشاء حساب في {app}.",
  "invitation.to-org": "هذه الدعوة موجّهة إلى {address} للانضمام إلى «{org}» بالدور {role}.",
  "invitation.password-hint": "عدد الأحرف: {length} على الأقل.",
  "invitation.password-optional": "عدد الأحرف: {length} على الأقل. أو اتركها فارغة وسجّل الدخول برموز تصلك بالبريد.",
  "invitation.name-needed": "أدخل اسمك.",
  "invitation.create": "إنشاء الحساب",
  "invitation.other-ways": "التسجيل بطريقة أخرى",
  "invitation.join": "القبول والانضمام",
  "invitation.log-in": "سجّل الدخول للقبول",
  "invitation.joined": "انضممت إلى هذه المؤسسة.",
  "invitation.cannot-join": "لا يمكنك الانضمام. ربما أنت عضو بالفعل، أو اكتمل عدد أعضاء المؤسسة.",
  "invitation.other-user": "أنت مسجّل الدخول باسم {address}. سجّل الخروج لاستخدام هذه الدعوة.",
  "invitation.has-account": "لهذا البريد حساب بالفعل. سجّل الدخول إليه، أو أعد تعيين كلمة مروره.",
  "invitation.accept-in-app":
    "لهذا البريد حساب بالفعل، لذلك لا يمكن قبول الدعوة في هذه الصفحة. اطلب من مالك الموقع إضافتك.",
  "invitation.closed": "تحتاج إلى حساب للانضمام، ولا يمنحه إلا مالك الموقع. اطلبه منه، ثم افتح هذا الرابط مجددًا.",
  "invitation.dead-title": "لم تعد هذه الدعوة صالحة",
  "invitation.dead": "انتهت صلاحيتها أو استُخدمت أو سُحبت. اطلب دعوة جديدة من مرسلها.",
  "invitation.done-title": "حسابك جاهز",
  "invitation.done": "يمكنك إغلاق هذه الصفحة وتسجيل الدخول ببريدك وكلمة مرورك.",
  "code.method": "أرسل لي رمزًا بالبريد",
  "code.other-ways": "استخدام طريقة أخرى",
  "code.email-title": "احصل على رمز بالبريد",
  "code.email-lead": "نرسل إليك ثمانية أرقام، ولا تحتاج إلى كلمة مرور.",
  "code.send": "إرسال الرمز",
  "code.title": "تحقّق من بريدك",
  "code.lead": "إذا كان يمكن استخدام {address} هنا، فسيصلك رمز من ثمانية أرقام.",
  "code.label": "الرمز",
  "code.name": "اسمك (اختياري)",
  "code.again": "إعادة الإرسال",
  "code.sent-again": "نرسل الرمز مرة واحدة في الدقيقة على الأكثر. تفقّد مجلد الرسائل غير المرغوب فيها أيضًا.",
  "code.recovered": "ربما سجّله شخص آخر قبلك، لذلك لم تعد للحساب كلمة مرور، وسُجّل الخروج من الأجهزة الأخرى.",
  "code.wrong": "هذا الرمز غير صحيح أو انتهت صلاحيته.",
};
