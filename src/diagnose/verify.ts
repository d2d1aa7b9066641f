// `verify`: is this file, or this PDB, the build that a driver is running? If it is not, the result says why
// another build is running, where the machine shows that.
import { stat } from 'node:fs/promises';
import { asArgument, commandLine } from '../base/command-line.js';
import { DriverPathError, hasCode, orNullOnError } from '../base/errors.js';
import { readFileKind } from '../base/files/open-file.js';
import { fileNameOf } from '../base/kernel-path.js';
import { foldCase } from '../base/text.js';
import { type PdbFile, readPdb } from '../formats/pdb.js';
import { signaturesOf, withOpenDriver } from '../formats/pe/driver-file.js';
import { readDriverHeaders } from '../formats/pe/headers.js';
import { type DriverName, parseDriverName } from '../loaded/find-by-name.js';
import { type Inventory, findRunningBuild } from '../loaded/inventory.js';
import {
  type DriverPath,
  type FromOption,
  type ListedDriver,
  type SourceOptions,
  requirePath,
} from '../loaded/listed-driver.js';
import { openInventory } from '../loaded/open-inventory.js';
import { type KnownBuild, knownBuildOf } from '../model/build.js';
import {
  type BuildComparison,
  compareWithFile,
  compareWithPdb,
  isSameBuild,
} from '../model/compare-builds.js';
import type { DriverFileHeaders } from '../model/driver-file.js';
import type { Source } from '../model/driver.js';
import type { Cause } from '../model/finding.js';
import { isCrashCopy } from '../model/module-names.js';
import { changedAfterSigning } from '../model/signature.js';
import { whyAnotherBuild } from './causes.js';
import { recordOf } from './driver-report.js';

export interface Verification<File = DriverFileHeaders> extends BuildComparison {
  name: string;
  source: Source;
  loaded: DriverPath;
  file: File;
  /** Why the file is not the running build. Set only with `different`, and only if a cause was found. */
  cause?: Cause;
}

async function findCause(
  inventory: Inventory,
  name: DriverName,
  file: DriverFileHeaders,
): Promise<Cause | null> {
  const { driver } = await inventory.inspect(name, 'headers');
  return whyAnotherBuild(recordOf(driver), file, (await inventory.origin()).machine);
}

async function refuseFolder(name: string, file: string): Promise<void> {
  if (!(await stat(file).catch(() => null))?.isDirectory()) return;
  const message = `${file} is a folder, not a driver file. To search it for the loaded build, run: ${commandLine(`find ${asArgument(name, 'NAME')} ${asArgument(file, 'FOLDER')}`)}`;
  throw new DriverPathError('FILE_UNREADABLE', message);
}

/** The loaded driver that is the build of this file, whatever its name. Null if there is none. */
async function findLoadedBuild(inventory: Inventory, file: string): Promise<ListedDriver | null> {
  const { build } = await readDriverHeaders(file);
  const { drivers } = await inventory.list(true);
  return (
    drivers.find((driver) => !isCrashCopy(driver.name) && isSameBuild(knownBuildOf(driver.build), build)) ??
    null
  );
}

/**
 * Installers often rename a driver, so a missing name does not mean a missing build. A user who names only a file and
 * a dump is asking about that build, and gets the verdict. In all other cases the user asked about a name, so the
 * error gives the name under which the build is loaded.
 */
async function findSubject(
  inventory: Inventory,
  name: DriverName,
  file: string,
): Promise<{ loaded: DriverPath; build: KnownBuild; remark?: string }> {
  try {
    return await findRunningBuild(inventory, name);
  } catch (error) {
    if (!hasCode(error, 'DRIVER_NOT_FOUND')) throw error;
    const other = await orNullOnError(findLoadedBuild(inventory, file));
    if (other === null) throw error;
    const remark = `This build is loaded as ${other.name}.`;
    const isNameOfFile = foldCase(name.leaf) === foldCase(fileNameOf(file.replaceAll('/', '\\')));
    if (isNameOfFile && inventory.snapshot?.crash)
      return { loaded: requirePath(other), build: knownBuildOf(other.build), remark };
    const { message, ntStatus } = error;
    throw new DriverPathError('DRIVER_NOT_FOUND', `${remark} ${message}`, {
      ntStatus,
      candidates: [other.name],
    });
  }
}

type VerifyOptions = SourceOptions & FromOption;

/**
 * Whether `file`, a driver or its PDB, is the build that the named driver is running. It catches mistakes,
 * not a hostile kernel.
 */
export function verifyDriver(
  name: string,
  file: `${string}.pdb`,
  options?: VerifyOptions,
): Promise<Verification<PdbFile>>;
export function verifyDriver(name: string, file: string, options?: VerifyOptions): Promise<Verification>;
export async function verifyDriver(
  name: string,
  file: string,
  options: VerifyOptions = {},
): Promise<Verification<DriverFileHeaders | PdbFile>> {
  const parsed = parseDriverName(name);
  const inventory = await openInventory(options, 'both');
  const { loaded, build, remark } = await findSubject(inventory, parsed, file);
  const subject = { name: loaded.name, source: loaded.source };

  await refuseFolder(parsed.leaf, file);
  if ((await readFileKind(file)) === 'pdb') {
    const pdb = await readPdb(file);
    return {
      ...subject,
      ...compareWithPdb(build, pdb.codeView),
      loaded,
      file: pdb,
    };
  }

  const { headers, signatures } = await withOpenDriver(file, {}, async (driver) => ({
    headers: driver.headers,
    signatures: await signaturesOf(driver),
  }));
  const comparison = compareWithFile(build, headers.build, changedAfterSigning(signatures));
  // The cause is optional. If looking it up fails, the verdict is returned without one.
  const cause =
    comparison.verdict === 'different' ? await orNullOnError(findCause(inventory, parsed, headers)) : null;
  const reason = remark === undefined ? comparison.reason : `${remark} ${comparison.reason}`;
  return { ...subject, ...comparison, reason, loaded, file: headers, ...(cause && { cause }) };
}
