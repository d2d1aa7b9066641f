// The library's two ways to check driver packages: one package, or all that some folders hold. A package is an INF,
// its catalog and the files that the INF copies. The check works on any platform.
import { checkOptions, invalidArgument, listPlaces } from '../../base/arguments.js';
import { DriverPathError, orError } from '../../base/errors.js';
import { INF_ARCHITECTURES } from '../../formats/inf/install-sections.js';
import { listsOf } from '../blocklist/match.js';
import { type FoundInf, findInfs, lookForInfs } from './find-infs.js';
import { gatherPackage } from './package-facts.js';
import { type JudgeOptions, judgePackage, reportOfFailure } from './package-findings.js';
import { PackageReader } from './package-reader.js';
import type { CheckPackageOptions, CheckPackagesOptions, PackageReport } from './package-report.js';

/** Enough to keep the disk and the hashing threads busy while one package waits for a large file. */
const PACKAGES_AT_ONCE = 4;

/** Checks the options, and returns a function that checks one INF. Its calls share what they have read. */
function packageChecker(options: CheckPackageOptions): (inf: string) => Promise<PackageReport> {
  const { architecture, blocklist, details = true, signal } = options;
  if (architecture !== undefined && !INF_ARCHITECTURES.includes(architecture))
    throw invalidArgument(`architecture to be one of ${INF_ARCHITECTURES.join(', ')}`, architecture);
  const blocklists = blocklist === undefined ? null : listsOf(blocklist);
  signal?.throwIfAborted();
  const judging: JudgeOptions = { architecture, blocklists, details, now: new Date().toISOString() };
  // A blocklist may name a file by any of its hashes.
  const reader = new PackageReader(details || blocklists !== null, signal);
  return async (inf) => judgePackage(await gatherPackage(inf, reader), judging);
}

/** Tells whether a driver package is whole and fits its catalog, on any platform. Takes an INF or its folder. */
export async function checkPackage(inf: string, options: CheckPackageOptions = {}): Promise<PackageReport> {
  checkOptions(options);
  const check = packageChecker(options);
  const candidates = await findInfs(inf, { signal: options.signal });
  const [file = inf] = candidates;
  if (candidates.length === 1) return check(file);
  throw new DriverPathError(
    'AMBIGUOUS_NAME',
    `${inf} holds ${candidates.length} INFs, and each is a package. Name one, such as ${file}, or use checkPackages().`,
    { candidates },
  );
}

/**
 * Checks every INF in these files and folders, several at a time, and yields the reports in the order of the paths.
 * An INF or a folder that cannot be read gets a report too, which has an `error`.
 */
export async function* checkPackages(
  places: string | readonly string[],
  options: CheckPackagesOptions = {},
): AsyncGenerator<PackageReport, void, undefined> {
  checkOptions(options);
  const leaving = new AbortController();
  const signal = AbortSignal.any([leaving.signal, ...(options.signal ? [options.signal] : [])]);
  const check = packageChecker({ ...options, signal });
  const infs: FoundInf[] = [];
  for (const place of listPlaces(places)) for (const inf of await lookForInfs(place, signal)) infs.push(inf);

  const reportOn = async ({ path, error }: FoundInf): Promise<PackageReport> => {
    if (error) return reportOfFailure(path, error);
    const report = await orError(check(path));
    signal.throwIfAborted();
    return report instanceof DriverPathError ? reportOfFailure(path, report) : report;
  };
  const started: Promise<PackageReport>[] = [];
  try {
    for (let done = 0; done < infs.length; done++) {
      for (const inf of infs.slice(done + started.length, done + PACKAGES_AT_ONCE)) {
        const report = reportOn(inf);
        // A failure is thrown in its turn. Until then it must not count as unhandled.
        report.catch(() => undefined);
        started.push(report);
      }
      const report = await started.shift();
      signal.throwIfAborted();
      options.onProgress?.({ done: done + 1, total: infs.length });
      if (report) yield report;
    }
  } finally {
    // Nothing may still read files once the caller has stopped asking.
    leaving.abort();
    await Promise.allSettled(started);
  }
}
