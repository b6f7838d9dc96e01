import type { OutgoingMail } from "../hooks.js";
import type { Brand } from "../texts/brand.js";
import type { Part, Texts } from "../texts/texts.js";
import { htmlMail } from "./html.js";
import type { Content } from "./template.js";

/** A mail that is written, in its reader's language. */
export interface Message {
  readonly to: string;
  readonly texts: Texts;
  readonly content: Content;
  /** When its cause happened. */
  readonly createdAt: number;
}

/** Mail programs would take whatever touches a link for a part of it. */
function plainText(parts: readonly Part[]): string {
  return parts.reduce((before, { name, text }, index) => {
    const touches = (name === "link" || parts[index - 1]?.name === "link") && /^\S\S$/.test(before.slice(-1) + text[0]);
    return before + (touches ? " " : "") + text;
  }, "");
}

/** A sender that is a bare address gets the product's name. */
function named(from: string, name: string): string {
  const address = /^<?([^\s<>"]+)>?$/.exec(from)?.[1];
  return address ? `"${name.replace(/["\\]/g, "\\$&")}" <${address}>` : from;
}

function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, " ");
}

/** Gives a mail the owner's brand. `logo` is where its HTML finds the logo. */
export function layOut(brand: Brand, message: Message, from: string, logo: string | undefined): OutgoingMail {
  const { to, texts, content, createdAt } = message;
  const { name, url } = brand;
  const title = oneLine(content.subject);
  const body = plainText(content.body);
  const signature = [name, url].filter(Boolean).join("\n");
  const date = name !== null && content.dated ? texts.text("mail.date", { date: { date: createdAt } }) : undefined;
  const text = [body, date, signature && `-- \n${signature}`].filter(Boolean).join("\n\n");
  if (name === null) return { to, from, subject: title, text };
  return {
    to,
    from: named(from, name),
    subject: oneLine(texts.text("mail.subject", { title })),
    text,
    html: htmlMail({ ...brand, name }, texts, { ...content, subject: title }, { date, logo }),
  };
}
