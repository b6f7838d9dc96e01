import type { Translation } from "../../catalogue.js";
import type { invitations } from "./en.js";

export const es: Translation<typeof invitations> = {
  "mail.invitation.subject": "Ha recibido una invitación",
  "mail.invitation.body":
    "Le invitamos a crear una cuenta en {app}:\n\n{link}\n\nEl enlace sirve una sola vez, hasta el {date}. Si no desea una cuenta, ignore este correo.",
  "mail.invitation.button": "Abrir la invitación",
  "mail.invitation-to-org.subject": "Invitación para unirse a una organización",
  "mail.invitation-to-org.body":
    "{sender} le invita a unirse a la organización «{org}» en {app}, con el rol {role}:\n\n{link}\n\nEl enlace sirve una sola vez, hasta el {date}. Si no conoce a esta persona, ignore este correo.",
  "mail.email-code.subject": "Su código de inicio de sesión",
  "mail.email-code.body":
    "Introduzca este código donde lo solicitó para iniciar sesión en {app}:\n\n{code}\n\nSirve una sola vez, durante {duration} como máximo. No se lo diga a nadie. Si no lo ha solicitado, ignore este correo.",
  "mail.password-removed.subject": "Su cuenta ya no tiene contraseña",
  "mail.password-removed.body":
    "Inició sesión con un código antes de que su correo estuviera verificado. Otra persona podría haberlo registrado, así que se eliminó la contraseña y se cerró la sesión en los demás dispositivos.\n\nPuede seguir iniciando sesión con códigos. Para volver a tener contraseña, solicite restablecerla.",
  "mail.invitations-ended.subject": "Se han retirado sus invitaciones",
  "mail.invitations-ended.body":
    "La contraseña de su cuenta se ha cambiado o eliminado. Otra persona pudo usar la cuenta antes, así que las invitaciones que había enviado ya no son válidas.\n\nVuelva a enviar las que aún desee.",
  "way.invitations": "Las invitaciones pendientes que usted había enviado",
  "invitation.title": "Ha recibido una invitación",
  "invitation.to-app": "Esta invitación permite a {address} crear una cuenta en {app}.",
  "invitation.to-org": "Esta invitación permite a {address} unirse a «{org}» con el rol {role}.",
  "invitation.password-hint": "Al menos {length} caracteres.",
  "invitation.password-optional":
    "Al menos {length} caracteres. O déjela vacía e inicie sesión con códigos por correo.",
  "invitation.name-needed": "Introduzca su nombre.",
  "invitation.create": "Crear cuenta",
  "invitation.other-ways": "Registrarse de otra forma",
  "invitation.join": "Aceptar y unirse",
  "invitation.log-in": "Iniciar sesión para aceptar",
  "invitation.joined": "Se ha unido a esta organización.",
  "invitation.cannot-join": "No puede unirse. Puede que ya sea miembro o que la organización esté completa.",
  "invitation.other-user": "Ha iniciado sesión como {address}. Cierre la sesión para usar esta invitación.",
  "invitation.has-account": "Este correo ya tiene una cuenta. Inicie sesión o restablezca su contraseña.",
  "invitation.accept-in-app":
    "Este correo ya tiene una cuenta, así que la invitación no se puede aceptar en esta página. Pida al responsable del sitio que le añada.",
  "invitation.closed":
    "Necesita una cuenta para unirse, y solo el responsable del sitio puede dársela. Pídasela y vuelva a abrir este enlace.",
  "invitation.dead-title": "Esta invitación ya no es válida",
  "invitation.dead": "Ha caducado, ya se ha usado o se ha retirado. Pida una nueva a quien la envió.",
  "invitation.done-title": "Su cuenta está lista",
  "invitation.done": "Puede cerrar esta página e iniciar sesión con su correo y su contraseña.",
  "code.method": "Recibir un código por correo",
  "code.other-ways": "Usar otro método",
  "code.email-title": "Reciba un código por correo",
  "code.email-lead": "Le enviamos ocho dígitos y no necesita contraseña.",
  "code.send": "Enviar código",
  "code.title": "Revise su correo",
  "code.lead": "Si {address} se puede usar aquí, un código de ocho dígitos está en camino.",
  "code.label": "Código",
  "code.name": "Su nombre (opcional)",
  "code.again": "Enviarlo de nuevo",
  "code.sent-again": "Enviamos el código como máximo una vez por minuto. Mire también en la carpeta de spam.",
  "code.recovered":
    "Otra persona pudo registrarlo antes que usted. Por eso la cuenta ya no tiene contraseña y se ha cerrado la sesión en los demás dispositivos.",
  "code.wrong": "Este código no es correcto o ha caducado.",
};
