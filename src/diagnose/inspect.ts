// `inspect`: one driver as it is loaded, as it is on disk and as it will be at the next boot. For a driver that is not
// loaded, the report says why.
import { parseDriverName } from '../loaded/find-by-name.js';
import { openInventory } from '../loaded/open-inventory.js';
import { whyNotLoaded } from './causes.js';
import { type DriverReport, type ScanOptions, gapFindings, reportOn } from './driver-report.js';
import { FINDING, harmlessFindingsOf } from './findings.js';

/** All that is known of one driver. For one that is configured but not loaded, `loaded` is null. */
export async function inspectDriver(
  name: string,
  options: Omit<ScanOptions, 'onProgress'> = {},
): Promise<DriverReport> {
  const parsed = parseDriverName(name);
  const inventory = await openInventory(options, 'both');
  const { driver, loadedDrivers, gaps } = await inventory.inspect(parsed, 'whole');
  const report = reportOn(driver, gaps);
  report.findings.push(...harmlessFindingsOf(driver));
  if (driver.loaded === null && driver.service?.state === 'running') {
    report.findings.push(FINDING.runsUnseen());
  } else if (driver.loaded === null) {
    // Healthy machines have such services, so `check` only counts them.
    if (driver.fileProblem?.kind === 'missing')
      report.findings.push(FINDING.serviceFileMissing(driver.fileProblem.message));
    report.whyNotLoaded = whyNotLoaded(report, (await inventory.origin()).machine, loadedDrivers);
  }
  report.findings.push(...gapFindings(gaps));
  return report;
}
