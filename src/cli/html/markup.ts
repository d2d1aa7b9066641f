// The only way to make HTML. A string is always text, and nothing outside this file can turn one into markup.
import { createHash } from 'node:crypto';
import { printable } from '../output/printable.js';

type Tag =
  | `h${1 | 2 | 3}`
  | ('header' | 'main' | 'footer' | 'section' | 'div' | 'p' | 'ul' | 'li' | 'dl' | 'dt' | 'dd')
  | ('table' | 'thead' | 'tbody' | 'tr' | 'th' | 'td' | 'details' | 'summary')
  | ('a' | 'span' | 'strong' | 'small' | 'code' | 'label' | 'button' | 'input' | 'wbr')
  | ('svg' | 'circle' | 'line' | 'text' | 'title');

/** The allowed attributes. None of them runs or loads anything, and a link stays within the page. */
type Attributes = Partial<
  Record<
    'class' | 'id' | 'role' | 'scope' | 'colspan' | 'type' | 'name' | 'placeholder' | 'autocomplete',
    Value
  > &
    Record<'x' | 'y' | 'x1' | 'y1' | 'x2' | 'y2' | 'cx' | 'cy' | 'r' | 'text-anchor', Value> &
    Record<'hidden' | 'open', boolean> & { href: `#${string}` }
> &
  Record<`${'aria' | 'data'}-${string}`, Value>;

/** True writes the name alone. False and undefined leave it out. */
type Value = string | number | boolean | undefined;

export type Content = Markup | string | false | null | undefined | readonly Content[];

const WITHOUT_END_TAG: readonly Tag[] = ['input', 'wbr'];
const NOT_PLAIN = /[&<>"']|[^ -~]/gu;

/** The result is pure ASCII, so a shell's code page cannot change it. */
function escape(text: string): string {
  if (text.search(NOT_PLAIN) === -1) return text;
  return printable(text).replace(NOT_PLAIN, (character) => `&#${character.codePointAt(0) ?? 0};`);
}

class Markup {
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  static render(content: Content): string {
    if (!content) return '';
    if (content instanceof Markup) return content.#html;
    return typeof content === 'string'
      ? escape(content)
      : content.map((each) => Markup.render(each)).join('');
  }
}

export type { Markup };

export function element(tag: Tag, attributes: Attributes, ...content: Content[]): Markup {
  let start: string = tag;
  for (const [name, value] of Object.entries<Value>(attributes)) {
    if (value === true) start += ` ${name}`;
    else if (value !== false && value !== undefined) start += ` ${name}="${escape(String(value))}"`;
  }
  if (WITHOUT_END_TAG.includes(tag)) return new Markup(`<${start}>`);
  // Some programs that transfer text cannot handle a line that is megabytes long.
  const lineEnd = tag === 'tbody' || tag === 'li' ? '\n' : '';
  return new Markup(`<${start}>${Markup.render(content)}</${tag}>${lineEnd}`);
}

const hashSource = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The page's Content Security Policy allows only the style and the script in `own`, by their hashes. */
export function htmlDocument(title: string, body: Content, own: { style: string; script: string }): string {
  // A browser converts line ends to LF before it hashes them, so we must hash the same text.
  const [style = '', script = ''] = [own.style, own.script].map((text) => text.replace(/\s*\n\s*/g, '\n'));
  const policy = `default-src 'none'; style-src ${hashSource(style)}; script-src ${hashSource(script)}; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<style>${style}</style>
</head>
<body>
${Markup.render(body)}
<script type="module">${script}</script>
</body>
</html>
`;
}
