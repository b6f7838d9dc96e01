import type { Part, Texts } from "../texts/texts.js";

/** What a mail says, before the layout gives it the owner's brand. */
export interface Content {
  readonly subject: string;
  readonly body: readonly Part[];
  /** The words on the button that stands for `{link}`. */
  readonly button?: string;
  /** Whether it tells of something that happened, so that the layout adds when. */
  readonly dated?: boolean;
}

export interface Template<Params> {
  /** For `narthex mail preview`. */
  readonly sample: Params;
  write(texts: Texts, params: Params): Content;
}

export function template<Params>(sample: Params, write: Template<Params>["write"]): Template<Params> {
  return { sample, write };
}
