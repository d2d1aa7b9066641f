// Reads ASN.1 in its BER and DER encodings, as ITU-T X.690 defines them. Signatures, certificates and catalogs use it.
//
// ASN.1 libraries decode the whole tree. Decoding a signature that way takes longer than hashing its driver, and a
// catalog has a node for every file that it lists. This reader decodes an element only when it is asked for.

export const TAG = {
  integer: 0x02,
  octets: 0x04,
  oid: 0x06,
  bmpString: 0x1e,
  sequence: 0x30,
  set: 0x31,
  context0: 0xa0,
  context1: 0xa1,
};

const UNIVERSAL_STRING = 0x1c;
const UTF8_STRING = 0x0c;
const INDEFINITE_LENGTH = 0x80;
/** Reading a real signature visits a few hundred elements. */
const DEFAULT_MAX_ELEMENTS = 5000;
/** Only elements of indefinite length are ever followed to their full depth. Each nested signature adds 8 levels. */
const MAX_DEPTH = 64;
const MAX_OID_BYTES = 64;
const MAX_TEXT_BYTES = 4096;

/** Its message completes the sentence "The signature cannot be read: ...". */
export class UnreadableSignature extends Error {}

export function malformed(): UnreadableSignature {
  return new UnreadableSignature('it is not well-formed PKCS#7');
}

export interface BerOptions {
  /** How many elements may be visited in all, 5,000 unless given. A catalog's members need more. */
  maxElements?: number;
}

/** Counts the elements that are visited in one input, so that even a crafted input cannot take long. */
class Budget {
  readonly #limit: number;
  #spent = 0;

  constructor({ maxElements = DEFAULT_MAX_ELEMENTS }: BerOptions) {
    this.#limit = maxElements;
  }

  spend(): void {
    if (++this.#spent > this.#limit)
      throw new UnreadableSignature(`it has more than ${this.#limit} ASN.1 elements`);
  }
}

interface Header {
  tag: number;
  /** Where the content starts. */
  start: number;
  /** Null if the length is indefinite, which means that two zero bytes end the content. */
  length: number | null;
}

/** The header at `at`, whose content need not lie within `bytes`. */
export function peekHeader(bytes: Buffer, at: number): Header {
  const tag = bytes[at];
  const first = bytes[at + 1];
  if (tag === undefined || first === undefined) throw malformed();
  if (first === INDEFINITE_LENGTH) return { tag, start: at + 2, length: null };
  const lengthBytes = Math.max(first - INDEFINITE_LENGTH, 0);
  const start = at + 2 + lengthBytes;
  if (lengthBytes > 4 || start > bytes.length) throw malformed();
  return { tag, start, length: lengthBytes === 0 ? first : bytes.readUIntBE(at + 2, lengthBytes) };
}

function readHeader(bytes: Buffer, at: number, budget: Budget): Header {
  budget.spend();
  const header = peekHeader(bytes, at);
  if (header.start + (header.length ?? 0) > bytes.length) throw malformed();
  return header;
}

/** Finds the two zero bytes that close an element of indefinite length. */
function findEndMarker(bytes: Buffer, contentStart: number, budget: Budget): number {
  for (let at = contentStart, depth = 1; ;) {
    const { tag, start, length } = readHeader(bytes, at, budget);
    if (length === null && ++depth > MAX_DEPTH)
      throw new UnreadableSignature(`its ASN.1 is nested more than ${MAX_DEPTH} deep`);
    if (tag === 0 && length === 0 && --depth === 0) return at;
    at = start + (length ?? 0);
  }
}

/** A few dozen identifiers occur again and again, thousands of times in a catalog. */
const dottedOids = new Map<string, string>();
const MAX_REMEMBERED_OIDS = 1000;

function decodeOid(content: Buffer, key: string): string {
  const arcs = [];
  let arc = 0;
  for (const byte of content) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [joined = 0, ...rest] = arcs;
  const top = Math.min(Math.floor(joined / 40), 2);
  const dotted = [top, joined - top * 40, ...rest].join('.');
  if (dottedOids.size < MAX_REMEMBERED_OIDS) dottedOids.set(key, dotted);
  return dotted;
}

export class BerElement {
  readonly tag: number;
  readonly #bytes: Buffer;
  /** Offsets in `#bytes`. Most elements are only stepped over, so no buffer is made for one until it is asked for. */
  readonly #start: number;
  readonly #contentStart: number;
  readonly #contentEnd: number;
  readonly #end: number;
  readonly #budget: Budget;
  /** The children are a linked list, because an array for each element would take most of the memory. */
  #firstChild: BerElement | null | undefined;
  #next: BerElement | null = null;

  /** Reads the element at `at`, which must end by `limit`. */
  constructor(bytes: Buffer, options: BerOptions | Budget = {}, at = 0, limit = bytes.length) {
    const budget = options instanceof Budget ? options : new Budget(options);
    const { tag, start, length } = readHeader(bytes, at, budget);
    this.tag = tag;
    this.#bytes = bytes;
    this.#start = at;
    this.#contentStart = start;
    this.#contentEnd = length === null ? findEndMarker(bytes, start, budget) : start + length;
    this.#end = length === null ? this.#contentEnd + 2 : this.#contentEnd;
    this.#budget = budget;
    if (this.#end > limit) throw malformed();
  }

  get content(): Buffer {
    return this.#bytes.subarray(this.#contentStart, this.#contentEnd);
  }

  /** The whole element, including its tag and its length. */
  get encoded(): Buffer {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  /** Reads the headers of all the children, once. */
  #readChildren(): BerElement | null {
    if (this.#firstChild !== undefined) return this.#firstChild;
    let first: BerElement | null = null;
    let last: BerElement | null = null;
    for (let at = this.#contentStart; at < this.#contentEnd; at = last.#end) {
      const child = new BerElement(this.#bytes, this.#budget, at, this.#contentEnd);
      if (last) last.#next = child;
      last = child;
      first ??= child;
    }
    return (this.#firstChild = first);
  }

  get children(): BerElement[] {
    const children = [];
    for (let child = this.#readChildren(); child; child = child.#next) children.push(child);
    return children;
  }

  /** The child that must be at `index`. */
  child(index: number | 'last', tag: number): BerElement {
    let child = this.#readChildren();
    if (index === 'last') while (child && child.#next) child = child.#next;
    else for (let skipped = 0; child && skipped < index; skipped++) child = child.#next;
    if (child?.tag !== tag) throw malformed();
    return child;
  }

  optionalChild(tag: number): BerElement | undefined {
    let child = this.#readChildren();
    while (child && child.tag !== tag) child = child.#next;
    return child ?? undefined;
  }

  /** The dotted object identifier that leads an attribute, an algorithm or a content. */
  get type(): string {
    return this.child(0, TAG.oid).oid;
  }

  /** The value of an object identifier, dotted. */
  get oid(): string {
    if (this.tag !== TAG.oid || this.#contentEnd - this.#contentStart > MAX_OID_BYTES) throw malformed();
    const key = this.#bytes.toString('latin1', this.#contentStart, this.#contentEnd);
    return dottedOids.get(key) ?? decodeOid(this.content, key);
  }

  /** The value of any of the string types that a certificate's name may use. */
  get text(): string {
    return this.textAs(this.tag);
  }

  /** For a string with an implicit tag, which does not say what type of string it is. */
  textAs(tag: number): string {
    const { content } = this;
    if (content.length > MAX_TEXT_BYTES)
      throw new UnreadableSignature(`a name is longer than ${MAX_TEXT_BYTES} bytes`);
    if (tag === UTF8_STRING) return content.toString('utf8');
    if (tag !== TAG.bmpString && tag !== UNIVERSAL_STRING) return content.toString('latin1');
    const width = tag === TAG.bmpString ? 2 : 4;
    if (content.length % width !== 0) throw malformed();
    if (width === 2) return Buffer.from(content).swap16().toString('utf16le');
    const codes = Array.from({ length: content.length / width }, (_, at) =>
      content.readUIntBE(at * width, width),
    );
    return String.fromCodePoint(...codes.map((code) => (code > 0x10ffff ? 0xfffd : code)));
  }
}
