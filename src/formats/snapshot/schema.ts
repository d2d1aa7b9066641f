// Defines snapshot format 1 as a zod schema. It validates every snapshot that is read or written, and it is
// the source of schema/snapshot.schema.json. The optional fields were added after version 0.1.
// docs/snapshots.md describes the format.

import en from 'zod/v4/locales/en.js';
import type { Snapshot } from './snapshot.js';
import * as z from 'zod/mini';

export const text = z.nullable(z.string());
export const uint32 = z.int().check(z.minimum(0), z.maximum(0xffff_ffff));
export const architecture = z.enum(['x64', 'arm64', 'x86', 'arm', 'unknown']);

export function hex(digits: number): z.ZodMiniString<string> {
  return z
    .string()
    .check(z.regex(new RegExp(`^[0-9a-fA-F]{${digits}}$`), `expected ${digits} hexadecimal digits`));
}

/** Adds a description to the published JSON Schema. */
export function described<Schema extends z.ZodMiniType>(schema: Schema, description: string): Schema {
  return schema.check(z.describe(description));
}

export const build = z.object({
  timestamp: described(uint32, 'A time in seconds, or a hash in a reproducible build'),
  checksum: uint32,
  sizeOfImage: uint32,
  codeView: described(
    z.nullable(z.object({ guid: z.string(), age: uint32 })),
    'Null if absent or unreadable',
  ),
});

const version = z.object({
  fileVersion: text,
  productVersion: text,
  company: text,
  description: text,
  product: text,
  originalFilename: text,
  internalName: z.optional(text),
  fileVersionText: z.optional(text),
  productVersionText: z.optional(text),
  isDebug: z.optional(z.boolean()),
});

const hashes = z.object({
  md5: hex(32),
  sha1: hex(40),
  sha256: hex(64),
  authenticodeMd5: hex(32),
  authenticodeSha1: hex(40),
  authenticodeSha256: hex(64),
});

const signerIdentity = z.object({
  chain: z.array(z.object({ subject: text, issuer: text, tbsHash: text })),
  usages: z.array(z.string()),
  programName: text,
});

const trustStatus = z.enum(['trusted', 'untrusted', 'invalid', 'unsigned', 'unknown']);

const trust = z.object({
  status: trustStatus,
  signedBy: z.nullable(z.enum(['embedded', 'catalog'])),
  signer: text,
  catalog: text,
  catalogSigners: z.optional(z.nullable(z.array(signerIdentity))),
  reason: text,
});

const signature = z.object({
  signer: text,
  issuer: text,
  thumbprint: text,
  digestAlgorithm: text,
  digestMatches: z.nullable(z.boolean()),
  nested: z.boolean(),
  problem: text,
  ...z.partial(signerIdentity).shape,
  trust: z.optional(
    z.object({ status: z.enum(['trusted', 'untrusted', 'invalid', 'unknown']), signer: text, reason: text }),
  ),
});

export const file = z.object({
  path: z.string(),
  size: z.int().check(z.minimum(0)),
  architecture,
  build,
  version: z.nullable(version),
  pdbName: z.optional(text),
  legacyCodeView: z.optional(z.nullable(z.object({ signature: z.int(), age: z.int() }))),
  linkedAt: z.optional(text),
  hvciProblems: z.optional(z.array(z.string())),
  hashes,
  firstPageHashes: z.optional(z.nullable(z.object({ sha1: hex(40), sha256: hex(64) }))),
  signatures: described(z.array(signature), 'Embedded signatures; empty if signed only through a catalog'),
  trust,
});

const source = z.enum(['driver', 'modules']);
const flag = z.optional(z.nullable(z.boolean()));

const loadedBuild = z.extend(build, {
  sizeOfImage: z.nullable(uint32),
  mappedSize: z.optional(described(uint32, "From a module list: at least the header's size")),
});

const loaded = z.object({
  status: z.enum(['OK', 'NO_IMAGE', 'UNSUPPORTED_WINDOWS', 'INSUFFICIENT_RESOURCES', 'QUERY_FAILED']),
  ntPath: described(text, 'Exactly what the kernel returned'),
  path: described(text, 'The same file as a Win32 path'),
  pathWarning: z.nullable(z.enum(['truncated', 'garbled'])),
  build: described(z.nullable(loadedBuild), 'The image in memory'),
  ntStatus: z.optional(uint32),
});

const service = z.object({
  name: z.string(),
  imagePath: described(text, 'The registry value, or null if there is none'),
  path: described(text, 'The file that the next start would load'),
  startType: z.enum(['boot', 'system', 'auto', 'demand', 'disabled', 'unknown']),
  state: z.enum(['running', 'stopped', 'start-pending', 'stop-pending', 'unknown']),
  objectName: z.optional(z.string()),
  markedForDeletion: z.optional(z.literal(true)),
  lastError: z.optional(uint32),
  problem: z.optional(described(z.string(), 'Why its registry key could not be read')),
});

const fileOnDisk = z.object({ currentPath: text, build: z.nullable(build), fileVersion: text });

const nextBoot = z.object({
  path: described(text, 'Null if its service will be gone, or is disabled'),
  ...fileOnDisk.shape,
  renames: z.array(z.object({ source: z.string(), target: text, replaces: z.boolean() })),
  afterwards: z.optional(fileOnDisk),
});

const storeCopy = z.object({
  folder: z.string(),
  inf: text,
  publishedName: text,
  provider: text,
  date: text,
  version: text,
  file: z.string(),
  build: z.nullable(build),
  fileVersion: text,
});

const use = z.object({
  kind: z.enum(['class', 'device']),
  name: z.string(),
  key: z.string(),
  value: z.enum(['Service', 'UpperFilters', 'LowerFilters']),
  devices: uint32,
});

const missingImports = z.object({
  library: described(z.string(), 'The path of the kernel or the kernel library'),
  routines: described(
    z.array(z.union([z.string(), uint32])),
    'The names or ordinals that it does not export',
  ),
});

const fileProblem = z.object({
  kind: z.enum(['missing', 'unreadable', 'network', 'not-a-file']),
  message: z.string(),
});

const driver = z.object({
  name: described(
    z.string().check(z.minLength(1)),
    "The driver object's name, or from the module list the file's name",
  ),
  source,
  loaded,
  service: z.nullable(service),
  file: described(z.nullable(file), 'The file at the loaded path when the snapshot was taken'),
  fileProblem: z.nullable(fileProblem),
  fileVerdict: described(
    z.nullable(z.enum(['match', 'different', 'unknown'])),
    'Whether the file is the loaded build',
  ),
  pathsDiffer: z.optional(z.boolean()),
  nextBoot: z.optional(z.nullable(nextBoot)),
  usedBy: z.optional(z.array(use)),
  package: z.optional(z.nullable(storeCopy)),
  otherCopies: z.optional(z.array(storeCopy)),
  storeProblem: z.optional(z.string()),
  missingImports: z.optional(z.array(missingImports)),
});

const involvedDriver = z.object({
  module: z.string(),
  offset: z.nullable(uint32),
  evidence: z.enum(['fault', 'running', 'caller', 'parameter', 'irp', 'device', 'stack']),
  parameter: z.nullable(uint32),
  unloaded: z.boolean(),
  timestamp: z.nullable(uint32),
});

const hardware = z.object({
  manufacturer: text,
  model: text,
  board: text,
  bios: text,
  processor: text,
  processors: z.nullable(uint32),
});

const crash = z.object({
  code: uint32,
  name: text,
  isLiveReport: z.optional(z.boolean()),
  uptimeSeconds: z.optional(z.nullable(z.number())),
  hardware: z.optional(hardware),
  parameters: z.optional(described(z.array(text), 'Null where the value may be an address')),
  exception: z.optional(z.nullable(z.object({ code: uint32, name: text, text }))),
  involved: z.optional(described(z.array(involvedDriver), 'The strongest evidence first')),
  stackScanned: z.optional(z.boolean()),
  unloaded: z.optional(z.array(z.object({ name: z.string(), nameMayBeCut: z.boolean(), size: uint32 }))),
});

/** The lists of a snapshot, with the schema of an item. */
export const LISTS = { drivers: driver, notLoaded: z.extend(driver, { loaded: z.nullable(loaded) }) };

export const snapshotSchema = z
  .object({
    formatVersion: z.literal(1),
    takenAt: described(z.string(), 'ISO 8601, in UTC'),
    toolVersion: z.string(),
    source: described(source, 'The helper driver or the module list'),
    includesModules: z.optional(
      described(z.boolean(), 'The images that only the module list knows are here too'),
    ),
    machine: z.object({
      name: z.string(),
      windowsBuild: z.string(),
      architecture,
      systemRoot: z.string(),
      testSigning: flag,
      memoryIntegrity: flag,
    }),
    crash: z.optional(described(crash, 'If it was made from a crash dump')),
    gaps: z.optional(
      described(z.array(z.object({ fact: z.string(), message: z.string() })), 'What could not be seen'),
    ),
    drivers: z.array(LISTS.drivers),
    notLoaded: z.optional(z.array(LISTS.notLoaded)),
  })
  .check(z.meta({ title: 'driverpath snapshot, format 1' }));

/** Pass this to each parse. zod's global language setting is shared with the program that uses this library. */
export const IN_ENGLISH = { error: en().localeError };

type AssertExtends<Narrow extends Wide, Wide> = [Narrow, Wide];
type Format1 = z.infer<typeof snapshotSchema>;
/** Format 1 has no value for Itanium, which `createSnapshot` stores as unknown. */
type Storable<Shape> = Shape extends object
  ? { [Key in keyof Shape]: Storable<Shape[Key]> }
  : Exclude<Shape, 'ia64'>;
type Filled<Shape> = Shape extends object ? { [Key in keyof Shape]-?: Filled<Shape[Key]> } : Shape;

/**
 * This type stops compiling if a public type no longer agrees with format 1, even in an optional field. Stored files
 * must still open after such a change: make a new field optional, or start format 2 and convert on reading.
 */
export type FormatMatchesTypes = [
  AssertExtends<Format1, Snapshot>,
  AssertExtends<Storable<Snapshot>, Format1>,
  AssertExtends<Filled<Format1>, Filled<Snapshot>>,
];
