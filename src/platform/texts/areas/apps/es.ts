import type { Translation } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const es: Translation<typeof en> = {
  "apps.title": "Aplicaciones conectadas",
  "apps.lead": "Estas aplicaciones pueden actuar en su nombre, dentro de lo que usted ha permitido.",
  "apps.none": "No ha conectado ninguna aplicación.",
  "apps.access": "Acceso",
  "apps.connected": "Conectada",
  "apps.last-used": "Último uso",
  "apps.disconnect": "Desconectar",
  "apps.disconnected": "La aplicación se ha desconectado.",
  "apps.unvetted-badge": "No verificada",

  "apps.consent.title": "¿Permitir que «{client}» use su cuenta?",
  "apps.consent.lead": "Ha iniciado sesión como {address}.",
  "apps.unvetted":
    "Esta aplicación no está verificada: el responsable de este sitio no la ha revisado, y ella misma eligió su nombre. Permítala solo si usted inició esto y confía en ella.",
  "apps.published-by": "Publicada por",
  "apps.returns-to": "Le devuelve a",
  "apps.on-device": "Un programa de este dispositivo",
  "apps.for-use-at": "Para usar en",
  "apps.may": "La aplicación podrá:",
  "apps.org": "Para la organización",
  "apps.org-hint": "La aplicación actúa solo en esta, y no puede hacer allí más que usted.",
  "apps.choose-org": "Elija una organización.",
  "apps.nothing": "Su cuenta no puede conceder nada de lo que pide esta aplicación.",
  "apps.needs-email": "La aplicación pide más. Para permitirlo, verifique primero su correo.",
  "apps.needs-two-factor":
    "La aplicación pide más. Para permitirlo, inicie sesión primero con la autenticación de dos factores.",
  "apps.log-in-first": "Para permitirlo, primero deberá iniciar sesión de nuevo.",
  "apps.allow": "Permitir",
  "apps.deny": "Denegar",
  "apps.can-disconnect": "Puede desconectarla desde su cuenta en cualquier momento.",
  "apps.other-account": "Usar otra cuenta",
  "apps.error.title": "No se puede conectar esta aplicación",
  "apps.error.lead":
    "Su solicitud no es válida, así que no obtuvo acceso. Empiece de nuevo en la aplicación, o avise a sus creadores.",
  "apps.error.details": "Detalles para los creadores de la aplicación",

  "apps.device.title": "Conectar un dispositivo",
  "apps.device.lead": "Introduzca el código que muestra su dispositivo o programa.",
  "apps.device.code": "Código de su dispositivo",
  "apps.device.wrong": "Este código no es correcto o ha caducado.",
  "apps.device.compare": "Compruebe que su dispositivo muestra este código:",
  "apps.device.warning":
    "Si otra persona le envió este código o enlace, elija Denegar. Esa persona obtendría acceso a su cuenta.",
  "apps.device.asked-at": "Solicitado",
  "apps.device.asked-from": "Desde la dirección",
  "apps.device.allowed": "Su dispositivo está conectado",
  "apps.device.allowed-lead": "Puede cerrar esta página y volver a él.",
  "apps.device.denied": "El dispositivo no se ha conectado",
  "apps.device.denied-lead": "No tiene acceso a su cuenta. Puede cerrar esta página.",

  "mail.app-connected.subject": "Se ha conectado una aplicación a su cuenta",
  "mail.app-connected.body":
    "Una aplicación ha obtenido acceso a su cuenta. Aquí puede ver lo que puede hacer, y desconectarla:\n\n{link}\n\nSi no fue usted, restablezca su contraseña ahora y avise al responsable del sitio.",
  "mail.app-connected.button": "Ver aplicaciones conectadas",
};
