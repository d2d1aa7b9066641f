// What the library returns for one crash dump. docs/crashes.md describes the same fields for users.
//
// A snapshot that was made from a dump is read into the same shape. It holds no address, so every field that would
// hold one is empty there, and `fromSnapshot` is true.
import type { BuildIdentity } from '../../model/build.js';
import type { ModuleOrigin } from '../../model/windows-modules.js';

export interface BugCheck {
  code: number;
  /** Null for a code that Microsoft does not document. */
  name: string | null;
  /** Always four. Like all addresses, each is `0x` and 16 hexadecimal digits, because a number cannot hold it. */
  parameters: string[];
}

/** A file on the machine that reads the dump, which is the same build as a module in the dump. */
export interface LocalFile {
  path: string;
  version: string | null;
  company: string | null;
}

export interface DumpDriver {
  /** Its file's name, such as `acme.sys`. */
  name: string;
  /** Null if the dump holds only the name. */
  ntPath: string | null;
  base: string;
  /** A zero means not recorded. A dump never holds a PDB identity. */
  build: BuildIdentity;
  /** A hint, from the name alone. */
  origin: ModuleOrigin;
  /** The timestamp in ISO 8601. Null if it is not recorded, or is probably a hash. */
  linkedAt: string | null;
  /** Looked for only for the drivers involved and for third-party drivers. */
  localFile?: LocalFile;
}

export interface UnloadedDriver {
  name: string;
  /** Windows keeps only the first 12 characters. */
  nameMayBeCut: boolean;
  base: string;
  size: number;
  origin: ModuleOrigin;
}

/** An address from the dump's header that lies in a module. `involved` is usually more useful. */
export interface LocatedAddress {
  role: 'parameter1' | 'parameter2' | 'parameter3' | 'parameter4' | 'exceptionAddress' | 'instructionPointer';
  address: string;
  /** Such as `acme.sys+0x334C`. */
  text: string;
  module: string;
  offset: number;
  /** Whether the module had been unloaded by then. */
  unloaded: boolean;
  /** Null for an unloaded module, whose build Windows does not keep. */
  build: BuildIdentity | null;
}

/**
 * Why a driver is listed as involved.
 *
 * - `fault`: the instruction that faulted lies in it.
 * - `running`: the processor was in it when the dump was written.
 * - `caller`: it called the bug check routine.
 * - `parameter`: a parameter of the bug check points into it.
 * - `irp`: it holds the IRP that a parameter points to.
 * - `device`: it is in the stack of the device that a parameter points to.
 * - `stack`: an address in it is on the saved stack, perhaps left there by an earlier call.
 */
export type Evidence = 'fault' | 'running' | 'caller' | 'parameter' | 'irp' | 'device' | 'stack';

/** A driver that the dump connects with the crash. That does not prove that it caused the crash. */
export interface InvolvedDriver {
  module: string;
  /** Null for `irp` and `device`, which point to a driver and not to a place in it. */
  offset: number | null;
  /** Such as `acme.sys+0x334C`. */
  text: string;
  /** The strongest evidence that there is for this driver. */
  evidence: Evidence;
  /** The parameter that gave the evidence, from 1 to 4. */
  parameter: number | null;
  origin: ModuleOrigin;
  unloaded: boolean;
  /** Its entry in `drivers`, with its build. Null for an unloaded driver. */
  driver: DumpDriver | null;
}

/** The exception that led to the bug check. */
export interface CrashException {
  code: number;
  /** Such as `STATUS_ACCESS_VIOLATION`. Null for a rare code. */
  name: string | null;
  /** The address of the instruction. Null if the dump does not record it. */
  address: string | null;
  /** That address as `acme.sys+0x334C`. Null if it lies in no module. */
  text: string | null;
  /** For an access violation whose record was saved: what the instruction tried to do, and at which address. */
  access: { kind: 'read' | 'write' | 'execute'; address: string } | null;
}

/** The machine's model, as its firmware gives it. Serial numbers and the UUID are never included. */
export interface Hardware {
  manufacturer: string | null;
  model: string | null;
  /** The mainboard's manufacturer and model. */
  board: string | null;
  /** The firmware's version and date. */
  bios: string | null;
  processor: string | null;
  /** The number of logical processors. */
  processors: number | null;
}

export interface CrashDump {
  /** For a dump in a ZIP archive, the archive's path followed by the entry's. */
  path: string;
  architecture: 'x64' | 'arm64';
  /** The kernel's build number, such as 19041. */
  windowsBuild: number;
  /** In ISO 8601 and UTC. Null if it was not recorded. */
  crashedAt: string | null;
  /** True for a live kernel report, which Windows writes while it keeps running. That is not a crash. */
  isLiveReport: boolean;
  uptimeSeconds: number | null;
  hardware: Hardware;
  bugCheck: BugCheck;
  exception: CrashException | null;
  /** One entry for each driver, the strongest evidence first. */
  involved: InvolvedDriver[];
  /** False if the dump has no readable stack. `involved` may then lack drivers. */
  stackScanned: boolean;
  addresses: LocatedAddress[];
  /** In the order of loading. */
  drivers: DumpDriver[];
  /** The latest first. One driver may appear several times. */
  unloaded: UnloadedDriver[];
  fromSnapshot?: true;
}

/** A dump, with a private identifier that is used only to group several dumps by machine. */
export interface ParsedDump {
  dump: CrashDump;
  /** The machine's UUID, which tells machines of one model apart. It must never be shown, returned or stored. */
  machineId: string | null;
}

/** The bytes of a dump, in a file or in an archive. */
export interface DumpSource {
  readonly path: string;
  readonly size: number;
  /** Exactly these bytes, which must lie within `size`. */
  read(offset: number, length: number): Promise<Buffer>;
}
