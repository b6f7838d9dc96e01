import { template } from "../template.js";

export const APP_MAILS = {
  // Without the app's name, which a stranger may have chosen.
  "app-connected": template({ url: "https://example.com/account/apps" }, (texts, { url }) => ({
    subject: texts.text("mail.app-connected.subject"),
    body: texts.parts("mail.app-connected.body", { link: url }),
    button: texts.text("mail.app-connected.button"),
    dated: true,
  })),
};
