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
};
