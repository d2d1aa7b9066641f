// Reads a catalog: the list of hashes that signs a driver package. It is PKCS#7 signed data whose content is a
// certificate trust list, as in Microsoft's CTL_INFO structure, with files as its subjects.
// The attributes of the members are not documented, and were read from real catalogs.
import { MEBIBYTE } from '../base/bytes.js';
import { DriverPathError } from '../base/errors.js';
import { tooLarge } from '../base/files/file-errors.js';
import type { ExpectedFile } from '../base/files/file-kind.js';
import { type OpenFile, kindOfOpenFile, withOpenFile } from '../base/files/open-file.js';
import { foldCase } from '../base/text.js';
import { BerElement, TAG, UnreadableSignature, malformed } from './signature/ber.js';
import { type CatalogSignature, checkSignatures } from './signature/catalog-signature.js';
import { TIME_TAGS, timeOf } from './signature/certificate.js';
import { openSignedData } from './signature/signed-data.js';

export type { CatalogSignature };

export interface CatalogAttribute {
  name: string;
  value: string;
}

/** One hash of one file. A catalog of version 2 has two members for each file: its SHA-1 and its SHA-256. */
export interface CatalogMember {
  /** The file's name, where the catalog gives it. Windows goes by the hash alone. */
  name: string | null;
  /** In lower case: a PE file's Authenticode hash, or the hash of any other file's bytes. Null if it has none. */
  hash: string | null;
  algorithm: string | null;
  attributes: CatalogAttribute[];
}

export interface Catalog {
  path: string;
  size: number;
  /** 1 lists by SHA-1 alone. 2 adds SHA-256, and needs Windows 8. */
  version: 1 | 2;
  /** ISO 8601, in UTC. */
  createdAt: string | null;
  /** The versions of Windows that it was made for, such as `_v100_X64`. */
  operatingSystems: string[];
  attributes: CatalogAttribute[];
  members: CatalogMember[];
  /** Empty until it is signed. */
  signatures: CatalogSignature[];
}

export const MAX_MEMBERS = 250_000;

const OID = {
  catalogList: '1.3.6.1.4.1.311.12.1.1',
  namedValue: '1.3.6.1.4.1.311.12.2.1',
  indirectData: '1.3.6.1.4.1.311.2.1.4',
};
const VERSIONS = new Map<string, Catalog['version']>([
  ['1.3.6.1.4.1.311.12.1.2', 1],
  ['1.3.6.1.4.1.311.12.1.3', 2],
]);
const ALGORITHMS_BY_LENGTH = new Map([
  [16, 'md5'],
  [20, 'sha1'],
  [32, 'sha256'],
  [48, 'sha384'],
  [64, 'sha512'],
]);

function wideText(bytes: Buffer): string {
  const text = bytes.toString('utf16le');
  const end = text.indexOf('\0');
  return end === -1 ? text : text.slice(0, end);
}

function namedValueOf(value: BerElement): CatalogAttribute {
  return { name: value.child(0, TAG.bmpString).text, value: wideText(value.child(2, TAG.octets).content) };
}

function valueNamed(attributes: CatalogAttribute[], foldedName: string): string | undefined {
  return attributes.find(({ name }) => foldCase(name) === foldedName)?.value;
}

/** A member's tag is its identifier: a hash, as bytes or as text. MakeCat may put the file's name there instead. */
function readTag(tag: Buffer, version: Catalog['version']): { hash?: Buffer; name?: string } {
  if (version === 2 && ALGORITHMS_BY_LENGTH.has(tag.length)) return { hash: tag };
  const text = wideText(tag);
  return /^(?:[\da-f]{40}|[\da-f]{64})$/i.test(text) ? { hash: Buffer.from(text, 'hex') } : { name: text };
}

function memberOf(member: BerElement, version: Catalog['version']): CatalogMember {
  const tag = readTag(member.child(0, TAG.octets).content, version);
  let { hash } = tag;
  const attributes = [];
  for (const attribute of member.optionalChild(TAG.set)?.children ?? []) {
    const { type } = attribute;
    const values = attribute.child(1, TAG.set);
    if (type === OID.namedValue) attributes.push(...values.children.map(namedValueOf));
    if (type === OID.indirectData)
      hash = values.child(0, TAG.sequence).child(1, TAG.sequence).child(1, TAG.octets).content;
  }
  return {
    name: valueNamed(attributes, 'FILE') ?? tag.name ?? null,
    hash: hash?.toString('hex') ?? null,
    algorithm: ALGORITHMS_BY_LENGTH.get(hash?.length ?? 0) ?? null,
    attributes,
  };
}

/** An element keeps its parsed children in memory. A temporary copy frees them, which matters in a long list. */
function detached({ encoded }: BerElement): BerElement {
  return new BerElement(encoded);
}

interface CatalogOptions {
  /** False reads only the `OS` attribute. A catalog also has one for each hardware ID, and there may be thousands. */
  allAttributes: boolean;
}

/** How a name of two letters starts. An attribute without these bytes cannot be `OS`, and need not be parsed. */
const SHORT_NAME_HEADER = Buffer.from([TAG.bmpString, 4]);

function attributesOf(extensions: BerElement[], { allAttributes }: CatalogOptions): CatalogAttribute[] {
  return extensions
    .filter(({ encoded }) => allAttributes || encoded.includes(SHORT_NAME_HEADER))
    .flatMap((element) => {
      const extension = detached(element);
      if (extension.type !== OID.namedValue) return [];
      return namedValueOf(extension.child('last', TAG.octets).child(0, TAG.sequence));
    })
    .filter(({ name }) => allAttributes || foldCase(name) === 'OS');
}

function readTrustList(
  list: BerElement,
  options: CatalogOptions,
): Omit<Catalog, 'path' | 'size' | 'signatures'> {
  const [usage, kind, subjects] = list.children.filter(({ tag }) => tag === TAG.sequence);
  if (!usage || !kind) throw malformed();
  if (usage.type !== OID.catalogList) throw new UnreadableSignature('it lists certificates, not files');
  const version = VERSIONS.get(kind.type);
  if (version === undefined)
    throw new UnreadableSignature(`its members are of an unknown kind, ${kind.type}`);
  const members = subjects?.children ?? [];
  if (members.length > MAX_MEMBERS) throw new UnreadableSignature(`it has more than ${MAX_MEMBERS} members`);

  const time = list.optionalChild(TIME_TAGS.utc) ?? list.optionalChild(TIME_TAGS.generalized);
  const attributes = attributesOf(
    list.optionalChild(TAG.context0)?.child(0, TAG.sequence).children ?? [],
    options,
  );
  return {
    version,
    createdAt: time ? timeOf(time) : null,
    operatingSystems: valueNamed(attributes, 'OS')?.match(/[^,\s]+/g) ?? [],
    attributes,
    members: members.map((member) => memberOf(detached(member), version)),
  };
}

export const CATALOG_FILE: ExpectedFile = {
  noun: 'catalog',
  kinds: ['catalog'],
  advice: "Name the package's .cat file.",
};
const MAX_CATALOG_BYTES = 64 * MEBIBYTE;

async function parseCatalog(file: OpenFile, options: CatalogOptions): Promise<Catalog> {
  const { path, size } = file;
  if ((await kindOfOpenFile(file)) !== 'catalog') throw new UnreadableSignature('it does not start as one');
  if (size > MAX_CATALOG_BYTES) throw tooLarge(path, { ...CATALOG_FILE, maxBytes: MAX_CATALOG_BYTES });
  const signedData = openSignedData(await file.read(0, size), { maxElements: 2 * MAX_MEMBERS });
  const list = signedData.child(2, TAG.sequence).child(1, TAG.context0).child(0, TAG.sequence);
  return {
    path,
    size,
    ...readTrustList(list, options),
    signatures: checkSignatures(signedData, list.content),
  };
}

/** `readCatalog` for a file that is open already. */
export function readOpenCatalog(file: OpenFile, options = { allAttributes: true }): Promise<Catalog> {
  return parseCatalog(file, options).catch((error: unknown) => {
    if (!(error instanceof UnreadableSignature)) throw error;
    throw new DriverPathError(
      'INVALID_CATALOG',
      `${file.path} is not a valid catalog: ${error.message}. Copy it again as a binary file, or make it again with Inf2Cat.`,
    );
  });
}

/** Reads a catalog's members and signatures, on any platform. The limits are 64 MiB and 250,000 members. */
export function readCatalog(file: string): Promise<Catalog> {
  return withOpenFile(file, readOpenCatalog, CATALOG_FILE);
}
