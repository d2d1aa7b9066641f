// Turns the facts that were gathered about a driver into its record and its report: whether its file is the loaded
// build, which package in the driver store holds that build, and its findings.
import { checkOptions, invalidArgument } from '../base/arguments.js';
import { without } from '../base/collections.js';
import type { Progress } from '../base/concurrency.js';
import { foldCase } from '../base/text.js';
import type { DriverFacts, FileDepth } from '../loaded/inventory.js';
import type { FromOption, SourceOptions } from '../loaded/listed-driver.js';
import { openInventory } from '../loaded/open-inventory.js';
import { knownBuildOf } from '../model/build.js';
import { type Verdict, compareBuilds, compareWithFile, runningBuildOf } from '../model/compare-builds.js';
import type { DriverFile, DriverFileHeaders } from '../model/driver-file.js';
import type { DriverRecord, Gap, StoreCopy } from '../model/driver.js';
import type { Cause, Finding } from '../model/finding.js';
import { changedAfterSigning } from '../model/signature.js';
import { FINDING, findingsOf } from './findings.js';

export interface DriverReport<File extends DriverFileHeaders = DriverFile> extends DriverRecord<File> {
  findings: Finding[];
  /** From `inspectDriver`, for a driver that is not loaded. It is never empty. */
  whyNotLoaded?: Cause[];
}

export interface ScanOptions extends SourceOptions, FromOption {
  /** Opens files on network paths too. Doing so sends the user's credentials to that server. */
  allowNetwork?: boolean;
  signal?: AbortSignal;
  /** Called as each driver is finished. */
  onProgress?: (progress: Progress) => void;
}

/** Chooses the driver store's copy of this build: the one it was loaded from, else the same file, else the newest. */
function ownCopy({ loaded, service, file }: DriverFacts, copies: readonly StoreCopy[]): StoreCopy | null {
  const known = loaded ? runningBuildOf({ loaded, file }) : knownBuildOf(file?.build);
  const path = foldCase((loaded ?? service)?.path ?? '');
  const verdictOn = ({ build }: StoreCopy): Verdict =>
    build ? compareBuilds(known, build).verdict : 'unknown';
  const same = copies.filter((copy) => verdictOn(copy) === 'match');
  return (
    copies.find((copy) => foldCase(copy.file) === path && verdictOn(copy) !== 'different') ??
    same.find(({ build }) => build?.checksum === known.checksum) ??
    same[0] ??
    null
  );
}

function fileVerdictOf({
  loaded,
  file,
  isChangedAfterSigning = changedAfterSigning(file?.signatures ?? []),
}: DriverFacts): Verdict | null {
  return (
    loaded && file && compareWithFile(knownBuildOf(loaded.build), file.build, isChangedAfterSigning).verdict
  );
}

/** An older release may have stored `unknown` for a file that this release can judge. */
export function withCurrentVerdict<Stored extends DriverRecord>(record: Stored): Stored {
  return record.fileVerdict === 'unknown' ? { ...record, fileVerdict: fileVerdictOf(record) } : record;
}

export function recordOf<File extends DriverFileHeaders>(facts: DriverFacts<File>): DriverRecord<File> {
  const { storeCopies } = facts;
  const record = {
    ...without(facts, 'storeCopies', 'isChangedAfterSigning'),
    fileVerdict: fileVerdictOf(facts),
  };
  if (storeCopies === undefined) return record;
  const own = ownCopy(facts, storeCopies);
  return { ...record, package: own, otherCopies: storeCopies.filter((copy) => copy !== own) };
}

/** True for a crash dump, which has no files. One finding for the machine then replaces those for each driver. */
export const lacksFiles = (gaps: readonly Gap[]): boolean => gaps.some(({ fact }) => fact === 'files');

export const gapFindings = (gaps: readonly Gap[]): Finding[] =>
  gaps.map(({ message }) => FINDING.notChecked(message));

export function reportOn<File extends DriverFileHeaders>(
  facts: DriverFacts<File>,
  gaps: readonly Gap[],
): DriverReport<File> {
  return { ...recordOf(facts), findings: lacksFiles(gaps) ? [] : findingsOf(facts) };
}

export interface DescribeOptions extends ScanOptions {
  /** How much of each file to read: its `headers` (the default), also its signatures and `trust`, or the `whole`. */
  files?: FileDepth;
  /** Also looks each driver up in the driver store. */
  packages?: boolean;
}

/** Every loaded driver with its service and its file, without findings. It reads no more than is asked for. */
export async function describeDrivers(
  options: DescribeOptions = {},
): Promise<DriverRecord<DriverFileHeaders & Partial<DriverFile>>[]> {
  checkOptions(options);
  const { files = 'headers', packages = false } = options;
  if (!['headers', 'trust', 'whole'].includes(files))
    throw invalidArgument('files to be "headers", "trust" or "whole"', files);
  const inventory = await openInventory(options, 'both');
  const { drivers } = await inventory.survey({ files, packages, nextBoot: false, notLoaded: 'none' });
  return drivers.map(recordOf);
}
