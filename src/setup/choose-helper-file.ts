// Decides which file `install` uses: the one that the user names, the package's own, or the installed one. Before
// anything is changed, it refuses a file that is not the helper or is for another architecture.
import fs from 'node:fs/promises';
import { DriverPathError, hasCode } from '../base/errors.js';
import { HELPER_FILE_NAME, HELPER_PRODUCT, OLDEST_BUILD, TEST_SIGNER } from '../base/helper-names.js';
import { version } from '../base/package-info.js';
import { readDriverContents } from '../formats/pe/driver-file.js';
import type { Architecture, DriverFile } from '../model/driver-file.js';
import { binaryPath, missingBinary } from '../windows/addon.js';
import { machineArchitecture } from '../windows/machine.js';
import { call, runAsync } from '../windows/task.js';

type DriverContents = Omit<DriverFile, 'trust'>;

export interface ChosenFile {
  contents: DriverContents;
  /** The bytes to write. Null if the installed file is already the right one. */
  bytes: Buffer | null;
}

function readIfDriver(file: string): Promise<DriverContents | null> {
  return readDriverContents(file).catch((error: unknown) => {
    if (hasCode(error, 'FILE_NOT_FOUND', 'INVALID_PE_FILE')) return null;
    throw error;
  });
}

function requireHelperFor(architecture: Architecture, contents: DriverContents): DriverContents {
  if (contents.version?.product !== HELPER_PRODUCT) {
    const message = `${contents.path} is not the driverpath helper. Name a ${HELPER_FILE_NAME}. You may sign it yourself.`;
    throw new DriverPathError('NOT_THE_HELPER', message);
  }
  if (contents.architecture !== architecture) {
    throw new DriverPathError(
      'WRONG_ARCHITECTURE',
      `${contents.path} is for ${contents.architecture} and this machine is ${architecture}. Drivers are never ` +
        `emulated: build the helper for ${architecture} (docs/building.md) and name it with --driver-file.`,
    );
  }
  return contents;
}

/**
 * Whether the installed helper is this version, signed by the user. A plain `install` after a reboot must start that
 * helper again, and not replace it with the package's test-signed one.
 */
function isSignedByUser(installed: DriverContents, packaged: DriverContents): boolean {
  const packageSigners = [TEST_SIGNER, ...packaged.signatures.map(({ signer }) => signer)];
  return (
    installed.version?.fileVersion === `${version}.0` &&
    installed.signatures.some(
      ({ signer, digestMatches }) => digestMatches === true && !packageSigners.includes(signer),
    )
  );
}

async function choosePackagedOrInstalled(
  architecture: Architecture,
  installed: DriverContents | null,
): Promise<DriverContents> {
  const file = binaryPath(architecture, HELPER_FILE_NAME);
  const packaged = await readIfDriver(file);
  if (installed?.architecture === architecture && (packaged === null || isSignedByUser(installed, packaged)))
    return installed;
  if (packaged === null) throw missingBinary(file, architecture);
  return packaged;
}

export async function chooseHelperFile(
  installedFile: string,
  driverFile: string | undefined,
): Promise<ChosenFile> {
  const { build } = await runAsync(call('windowsVersion'));
  if (build < OLDEST_BUILD) {
    const message = `The helper needs Windows 10 or later, and this is build ${build}. Use the source 'modules' here.`;
    throw new DriverPathError('UNSUPPORTED_WINDOWS', message);
  }
  const architecture = await runAsync(machineArchitecture());
  const installed = await readIfDriver(installedFile);
  const contents = requireHelperFor(
    architecture,
    await (driverFile === undefined
      ? choosePackagedOrInstalled(architecture, installed)
      : readDriverContents(driverFile)),
  );
  const isInPlace = contents.hashes.sha256 === installed?.hashes.sha256;
  return { contents, bytes: isInPlace ? null : await fs.readFile(contents.path) };
}
