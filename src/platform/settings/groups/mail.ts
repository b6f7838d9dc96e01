import { unset } from "../setting.js";
import * as kind from "../values.js";

export const settings = {
  smtpUrl: unset(
    kind.url("smtp", "smtps"),
    "Such as `smtps://user:password@mail.example.com`. Unset: mail is written to files.",
  ),
  mailFrom: unset(
    kind.matching(/^[^\r\n]+@[^\r\n]+$/, "an address, or Name <address>"),
    "The sender of all mail. Unset: `no-reply@` the public URL's host.",
  ),
  mailDir: unset(kind.path, "The folder for `.eml` files when there is no SMTP. Unset: `data/mail`."),
};
