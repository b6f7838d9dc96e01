import type { Translation } from "../../catalogue.js";
import type { common } from "./en.js";

const IF_NOT_YOU = "Si no has sido tú, restablece tu contraseña ahora y avisa al responsable del sitio.";
const WORKS_ONCE =
  "El enlace es válido durante {duration} y solo funciona una vez. Si no lo has solicitado, ignora este correo.";

export const es: Translation<typeof common> = {
  "mail.subject": "{title} – {app}",
  "mail.link-hint": "Si el botón no funciona, copia esta dirección en tu navegador:",
  "mail.date": "Esto ocurrió el {date}.",

  "mail.verify-email.subject": "Verifica tu dirección de correo",
  "mail.verify-email.body": `Abre este enlace para confirmar que esta dirección es tuya:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "Verificar correo",
  "verify.new-account": "Se ha registrado una cuenta con esta dirección.",
  "verify.move": "Alguien ha pedido trasladar una cuenta existente a esta dirección.",
  "mail.reset-password.subject": "Restablece tu contraseña",
  "mail.reset-password.body": `Abre este enlace para elegir una contraseña nueva:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "Elegir una contraseña nueva",
  "mail.password-changed.subject": "Se ha cambiado tu contraseña",
  "mail.password-changed.body": `Se ha cambiado la contraseña de tu cuenta y se ha cerrado la sesión en los demás dispositivos. También se han revocado los tokens de API de la cuenta.\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "Tu dirección de correo está a punto de cambiar",
  "mail.email-change-requested.body": `Alguien con acceso a tu cuenta ha pedido pasarla a otra dirección de correo. El cambio se hará cuando se confirme la nueva dirección.\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "Se ha cambiado tu dirección de correo",
  "mail.email-changed.body":
    "Tu cuenta ha pasado a otra dirección de correo.\n\nSi no has sido tú, avisa al responsable del sitio, que puede devolvértela.",
  "mail.two-factor-enabled.subject": "La autenticación en dos pasos está activada",
  "mail.two-factor-enabled.body": `Para iniciar sesión en tu cuenta, ahora se necesita un segundo factor.\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "La autenticación en dos pasos está desactivada",
  "mail.two-factor-disabled.body": `Para iniciar sesión en tu cuenta, ya no se necesita un segundo factor.\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "Se ha añadido un método de acceso",
  "mail.way-added.body": `Ahora también se puede entrar en tu cuenta con:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "Se ha eliminado un método de acceso",
  "mail.way-removed.body": `Ya no se puede entrar en tu cuenta con:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "También se han eliminado estos métodos de acceso:\n\n{list}",
  "way.passkey": "Una llave de acceso, añadida el {date}",
  "way.identity": "Una cuenta de {provider}, vinculada el {date}",
  "way.key": "Una clave de API, creada el {date}",
  "way.app": "Una aplicación conectada, autorizada el {date}",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: solicitud {id}",
  "mail.ticket-reply.body": "Tu solicitud {id} tiene una respuesta:\n\n{reply}",
  "mail.test.subject": "Correo de prueba",
  "mail.test.body": "Los correos de {app} llegan a esta dirección. No tienes que hacer nada.",

  "page.back": "Volver a {app}",
  "page.verify-email.title": "Verifica tu correo",
  "page.verify-email.text": "Confirma que {address} es tu dirección.",
  "page.verify-email.button": "Verificar correo",
  "page.email-verified.title": "Tu correo está verificado",
  "page.email-verified.text": "Ya puedes cerrar esta página.",
  "page.reset-password.title": "Elige una contraseña nueva",
  "page.reset-password.text":
    "Se cerrará la sesión en todos tus dispositivos. Tus tokens de API también dejarán de funcionar.",
  "page.reset-password.password": {
    one: "Contraseña nueva, de al menos {count} carácter",
    other: "Contraseña nueva, de al menos {count} caracteres",
  },
  "page.reset-password.repeat": "Repite la contraseña",
  "page.reset-password.keep":
    "Estos métodos también dan acceso a tu cuenta. Marca los que hayas añadido tú. Los demás se eliminarán.",
  "page.reset-password.unverified":
    "Tu correo no se ha verificado, así que otra persona podría haber creado esta cuenta con él. Si no la creaste tú, no marques nada.",
  "page.reset-password.button": "Cambiar contraseña",
  "page.password-changed.title": "Se ha cambiado tu contraseña",
  "page.password-changed.text": "Ya puedes cerrar esta página e iniciar sesión con la contraseña nueva.",
  "page.return-to-app.title": "¿Continuar a la aplicación?",
  "page.return-to-app.text":
    "Vas a iniciar sesión en la aplicación de {address}. Continúa solo si acabas de pedir allí este inicio de sesión.",
  "page.return-to-app.button": "Continuar",
  "page.return-to-app.cancel": "Cancelar",
  "page.dead-link.title": "Este enlace ya no funciona",
  "page.dead-link.text": "Este enlace ha caducado o ya se ha usado. Solicita uno nuevo.",
  "page.error.title": "No ha funcionado",

  "error.password-required": "Escribe una contraseña nueva.",
  "error.password-too-short": { one: "Usa al menos {count} carácter.", other: "Usa al menos {count} caracteres." },
  "error.password-too-long": { one: "Usa como máximo {count} carácter.", other: "Usa como máximo {count} caracteres." },
  "error.password-guessable": "Esta contraseña es demasiado fácil de adivinar. Elige otra.",
  "error.password-invalid": "No se puede usar esta contraseña. Elige otra.",
  "error.passwords-differ": "Las dos contraseñas no coinciden.",
  "error.email-taken": "Esta dirección de correo ya pertenece a otra cuenta.",
  "error.banned": "Esta cuenta está suspendida.",
  "error.rate-limited": {
    one: "Demasiadas solicitudes. Vuelve a intentarlo en {count} segundo.",
    other: "Demasiadas solicitudes. Vuelve a intentarlo en {count} segundos.",
  },
  "error.unavailable": "El servicio no está disponible en este momento. Vuelve a intentarlo en breve.",
  "error.login-over":
    "Este inicio de sesión ha caducado, ya se ha usado o empezó en otro navegador. Vuelve a la aplicación y empieza de nuevo.",
  "error.login-failed":
    "No se ha podido continuar con el inicio de sesión. Vuelve a la aplicación e inténtalo de nuevo.",
  "error.other": "Algo ha salido mal. Vuelve a abrir el enlace de tu correo.",
  "mail.password-set.subject": "Tu cuenta ya tiene contraseña",
  "mail.password-set.body": `Se ha creado una contraseña para tu cuenta y se ha cerrado la sesión en sus dispositivos. También se han revocado sus tokens de API.\n\n${IF_NOT_YOU}`,
  "mail.recovery-codes-replaced.subject": "Se han sustituido tus códigos de recuperación",
  "mail.recovery-codes-replaced.body": `Tu cuenta tiene códigos de recuperación nuevos. Los anteriores ya no funcionan.\n\n${IF_NOT_YOU}`,
};
