// The interface of both toolchains, so that the build steps are the same on Linux (cross/) and Windows (microsoft/).
import { TaskError } from '../support/commands.js';
import type { Purpose } from '../support/system-packages.js';

/** Signs a copy of a file with SHA-256. */
export type Sign = (input: string, output: string) => Promise<void>;

export interface FixtureRecipe {
  /** C files and resource scripts. The entry point is DriverEntry. */
  sources: readonly string[];
  /** As `NAME=value`. */
  defines: readonly string[];
  /** False leaves out the PDB record. */
  withPdb: boolean;
  /** Makes it a kernel library, and names the import library to write. */
  importLibrary?: string;
  /** The import libraries of the kernel libraries that it calls. */
  libraries?: readonly string[];
  /** The file to build. Object files go into the same folder. */
  output: string;
}

/** What turns sources into Windows binaries: clang and mingw-w64, or on Windows MSVC and the WDK. */
export interface Toolchain {
  /** The toolchain's own scripts. A change to one of them causes a new build. */
  scripts: readonly string[];
  /** Fails, naming what is missing, unless the tools are there. With `install` it may first install them. */
  ensureTools(purposes: Purpose[], mode: 'install' | 'check'): Promise<void>;
  /** Names the tools that the addon lacks, or gives null. Only needed if the addon needs fewer than the helper. */
  missingForAddon?(): Promise<string | null>;
  compileAddon(output: string): Promise<void>;
  /** Makes an unsigned helper from `driver/`, or from a changed copy of that folder. */
  compileHelper(sourceDirectory: string, output: string): Promise<void>;
  /** Makes an unsigned plain WDM driver or kernel library. */
  compileFixture(recipe: FixtureRecipe): Promise<void>;
  /** Makes a DLL from one C file. */
  compileLibrary(source: string, output: string): Promise<void>;
  /** Runs `work` with a new self-signed certificate, and then deletes its key. */
  withThrowawayCertificate<T>(commonName: string, work: (sign: Sign) => Promise<T>): Promise<T>;
  /** Signs with a PKCS#12 file. The password never appears on a command line. */
  signerFor(pfxFile: string, password: string): Sign;
}

/** The error message of a search for tools, or null if it found them all. */
export async function complaintOf(search: Promise<unknown>): Promise<string | null> {
  try {
    await search;
    return null;
  } catch (error) {
    if (error instanceof TaskError) return error.message;
    throw error;
  }
}

export async function hostToolchain(): Promise<Toolchain> {
  return process.platform === 'win32'
    ? (await import('./microsoft/index.js')).microsoftToolchain
    : (await import('./cross/index.js')).crossToolchain;
}
