import type { Translation } from "../../catalogue.js";
import type { login } from "./en.js";

export const es: Translation<typeof login> = {
  "ui.account": "Su cuenta",
  "ui.log-out": "Cerrar sesión",
  "ui.log-in": "Iniciar sesión",
  "ui.cancel": "Cancelar",
  "ui.continue": "Continuar",
  "ui.save": "Guardar",
  "ui.remove": "Quitar",
  "ui.copy": "Copiar",
  "ui.copied": "Copiado",
  "ui.show": "Mostrar",
  "ui.hide": "Ocultar",
  "ui.name": "Nombre",
  "ui.email": "Correo electrónico",
  "ui.password": "Contraseña",
  "ui.current-password": "Contraseña actual",
  "ui.otp": "Código de dos pasos",
  "ui.otp-hint": "El de su aplicación de autenticación. También sirve un código de recuperación.",

  "problem.required": "Rellene este campo.",
  "problem.choose": "Elija al menos una opción.",
  "problem.invalid": "Este valor no es válido. Revíselo e inténtelo de nuevo.",
  "problem.email": "Escriba una dirección de correo, como nombre@example.com.",
  "problem.email-taken": "Ya hay una cuenta con este correo.",
  "problem.range": "Escriba un número entero de {min} a {max}.",
  "problem.future": "Elija una fecha futura.",
  "problem.password": "La contraseña no es correcta.",
  "problem.code": "El código no es correcto.",
  "problem.expired": "Ha pasado demasiado tiempo. Empiece de nuevo.",
  "problem.not-found": "Esto no existe, o ya no existe.",
  "problem.forbidden": "Su cuenta no tiene permiso para hacer esto.",
  "problem.closed": "Solo se crean cuentas nuevas por invitación.",
  "problem.forged": "Este formulario se envió desde otro sitio, así que no se cambió nada.",
  "problem.other-user":
    "La página se abrió para otra cuenta, así que no se cambió nada. La sesión actual es de {address}.",
  "problem.session-ended": "Su sesión ha terminado, así que no se cambió nada. Inicie sesión e inténtelo de nuevo.",
  "problem.not-same-user": "Esa es otra cuenta. Inicie sesión como {address}.",
  "problem.not-fresh":
    "El proveedor le dejó entrar sin comprobar quién es. Use otro método, o cierre antes la sesión allí.",
  "problem.other": "No ha funcionado. Inténtelo de nuevo.",
};
