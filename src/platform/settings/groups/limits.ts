import { preset } from "../setting.js";
import * as kind from "../values.js";

export const settings = {
  registration: preset(kind.choice(["open", "closed"]), "open", "`closed` turns sign-up off, through providers too."),
  passwordCheck: preset(
    kind.choice(["off", "common"]),
    "off",
    "`common` refuses a new password that is [common](accounts.md#passwords), or a name or email.",
  ),
  emailLogin: preset(kind.flag, "false", "Lets users log in, and sign up, with a code that is mailed to them."),
  rateLogin: preset(kind.rate, "5", "Logins a minute for each address."),
  rateRegister: preset(kind.rate, "3", "Registrations a minute for each address."),
  rateForgotPassword: preset(kind.rate, "3", "Reset requests a minute for each address."),
  rateMe: preset(kind.rate, "120", "Requests to `/me` a minute for each user."),
  rateAdmin: preset(kind.rate, "30", "Requests to `/admin` a minute for each user."),
  rateKey: preset(
    kind.rate,
    "120",
    "Requests a minute for each key and each connected app. It is also the most that a user can choose for a key.",
  ),
  ratePublic: preset(kind.rate, "60", "Other requests a minute for each address."),
};
