// The invented machines of the golden files. Each is its files, and the facts that fake-addon.cjs answers from.
import { version } from '../../../src/index.js';
import { PREBUILDS } from '../../tools/replay/run-cli.js';
import { baseOf, buildDump } from '../../unit/support/dump-file.js';
import { catalogOf } from '../../unit/support/packages.js';
import { authenticodeOf, digestOf } from '../../unit/support/pe-signature.js';
import { policyXml } from '../../unit/support/policy-builder.js';
import * as drivers from '../../unit/support/example-drivers.js';

const { kernel, disk, ndis, ntfs, tcpip, usbxhci, tailspin, northwind, helper } = drivers;
const { acme20, acme21, acme22, contoso10, contoso11, fabrikam94, fabrikam95 } = drivers;
const { ACME_TEST, HARDWARE_PROGRAM, WINDOWS, packageOf, verdictFor } = drivers;

const DRIVERS = 'C:\\Windows\\System32\\drivers';
const STORE = 'C:\\Windows\\System32\\DriverStore\\FileRepository';
const CATROOT = 'C:\\Windows\\System32\\CatRoot\\{F750E6C3-38EE-11D1-85E5-00C04FC295EE}';
const CONTROL = 'SYSTEM\\CurrentControlSet\\Control';
const DISK_CLASS = '{4d36e967-e325-11ce-bfc1-08002be10318}';
const DISK_DEVICE = 'SCSI\\Disk&Ven_NVMe&Prod_Contoso_SSD\\5&1a2b3c4d&0&000000';
const [BOOT, SYSTEM, DEMAND] = [0, 1, 3];
const [STOPPED, RUNNING] = [1, 4];

export const WORK = 'C:\\work';

const within = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}\\${name}`, bytes]));
const ntPathOf = (file) => file.replace('C:\\Windows', '\\SystemRoot');

class Machine {
  files = { [`${PREBUILDS}\\win32-x64\\driverpath.sys`]: helper.bytes };
  facts = {
    name: 'LAB-PC7',
    platform: 'win32',
    cwd: WORK,
    now: '2026-03-09T14:05:00.000Z',
    elevated: true,
    testSigning: true,
    modules: [],
    services: {},
    devices: [DISK_DEVICE],
    registry: {
      'SOFTWARE\\Microsoft\\Windows NT\\CurrentVersion': { UBR: 3323 },
      [`${CONTROL}\\SecureBoot\\State`]: { UEFISecureBootEnabled: 0 },
      [`${CONTROL}\\CrashControl`]: { CrashDumpEnabled: 7 },
      [`${CONTROL}\\Session Manager`]: {},
      [`${CONTROL}\\Class\\${DISK_CLASS}`]: { Class: 'DiskDrive', UpperFilters: ['acme'] },
      [`SYSTEM\\CurrentControlSet\\Enum\\${DISK_DEVICE}`]: {
        ClassGUID: DISK_CLASS,
        FriendlyName: 'Contoso NVMe SSD',
        Service: 'disk',
      },
    },
    /** WinVerifyTrust's answers, by file name. */
    verdicts: { 'driverpath.sys': helper.verdict, 'acme.cat': verdictFor(ACME_TEST) },
    /** The installed catalogs, by the hash of a member. */
    catalogs: {},
    helper: {
      object: '\\Driver\\driverpath',
      ntPath: ntPathOf(`${DRIVERS}\\driverpath.sys`),
      build: helper.build,
    },
    helperVersion: version.split('.').map(Number),
  };

  /** A driver's file and service. `running` is the build in memory, or null where the driver is not loaded. */
  add(driver, options = {}) {
    const { running = driver, folder = DRIVERS, start = DEMAND, exitCode = 0 } = options;
    const { service = driver.name, object = service && `\\Driver\\${service}` } = options;
    const file = `${folder}\\${driver.fileName}`;
    this.files[file] = driver.bytes;
    if (driver.verdict) this.facts.verdicts[driver.fileName] = driver.verdict;
    if (running) this.facts.modules.push({ object, ntPath: ntPathOf(file), build: running.build });
    const values = {
      Type: object?.startsWith('\\FileSystem') ? 2 : 1,
      Start: start,
      ImagePath: ntPathOf(file),
    };
    if (service) this.facts.services[service] = { state: running ? RUNNING : STOPPED, exitCode, values };
    return this;
  }

  addCatalog(name, bytes, members, signer) {
    this.files[`${CATROOT}\\${name}`] = bytes;
    this.facts.verdicts[name] = verdictFor(signer);
    for (const { unsigned } of members)
      this.facts.catalogs[authenticodeOf('sha256', unsigned)] = [`${CATROOT}\\${name}`];
    return this;
  }

  /** Puts the driver's package into the driver store, and returns its folder. */
  addPackage(driver, publishedName) {
    const files = packageOf(driver, HARDWARE_PROGRAM);
    const folder = `${STORE}\\${driver.name}.inf_amd64_${digestOf('sha256', driver.bytes).slice(0, 16)}`;
    Object.assign(this.files, within(folder, files));
    this.files[`C:\\Windows\\INF\\${publishedName}.inf`] = files[`${driver.name}.inf`];
    this.addCatalog(`${publishedName}.cat`, files[`${driver.name}.cat`], [driver], HARDWARE_PROGRAM);
    return folder;
  }

  withHelper() {
    this.add(helper, { running: null });
    this.facts.services.driverpath.state = RUNNING;
    return this;
  }

  with(facts) {
    Object.assign(this.facts, facts);
    return this;
  }
}

function windows() {
  const own = [kernel, disk, ndis, ntfs, tcpip, usbxhci];
  const members = Object.fromEntries(own.map(({ fileName, unsigned }) => [fileName, unsigned]));
  return new Machine()
    .addCatalog(
      'Microsoft-Windows-Client-Drivers.cat',
      catalogOf(members, { signature: WINDOWS }),
      own,
      WINDOWS,
    )
    .add(kernel, { folder: 'C:\\Windows\\System32', service: null })
    .add(disk, { start: BOOT })
    .add(ndis, { start: BOOT, service: 'NDIS' })
    .add(ntfs, { service: 'Ntfs', object: '\\FileSystem\\Ntfs' })
    .add(tcpip, { start: BOOT, service: 'Tcpip' })
    .add(usbxhci);
}

/** The lab's machine a week ago, with nothing wrong. */
function healthy() {
  const machine = windows().add(acme20, { start: BOOT }).add(fabrikam94);
  return machine
    .add(contoso10, { folder: machine.addPackage(contoso10, 'oem12') })
    .with({ now: '2026-03-02T09:30:00.000Z' });
}

/**
 * The same machine today. acme.sys was replaced while it ran, contosonet was updated and has crashed twice,
 * an update of fabrikamusb waits for the next boot, tailspinio is new and blocklisted, and northwind failed to start.
 */
function troubled() {
  const machine = windows()
    .add(acme21, { running: acme20, start: BOOT })
    .add(fabrikam94)
    .add(tailspin, { start: SYSTEM })
    .add(northwind, { running: null, start: SYSTEM, exitCode: 577 });
  machine.addPackage(contoso10, 'oem12');
  machine.add(contoso11, { folder: machine.addPackage(contoso11, 'oem31') });
  const update = `${DRIVERS}\\SET4A1F.tmp`;
  machine.facts.registry[`${CONTROL}\\Session Manager`] = {
    PendingFileRenameOperations: [`\\??\\${update}`, `!\\??\\${DRIVERS}\\fabrikamusb.sys`],
  };
  Object.assign(machine.files, {
    [update]: fabrikam95.bytes,
    'C:\\Windows\\System32\\CodeIntegrity\\driversipolicy.p7b': policy,
    ...within('C:\\Windows\\Minidump', dumps),
  });
  return machine;
}

/** As most users have it: Secure Boot on, a standard user, no helper, and a module list without timestamps. */
function ownPc() {
  const machine = healthy().with({ elevated: false, testSigning: false });
  machine.facts.registry[`${CONTROL}\\SecureBoot\\State`] = { UEFISecureBootEnabled: 1 };
  for (const module of machine.facts.modules) module.build = { ...module.build, timestamp: 0 };
  return machine;
}

/** A small dump of a crash in `culprit`, or in the kernel. */
function crash({ loaded, culprit = kernel, parameters, ...options }) {
  const all = [kernel, disk, ndis, ntfs, tcpip, usbxhci, ...loaded];
  const address = baseOf(all.indexOf(culprit)) + 0x30a4cn;
  const folderOf = (driver) => `\\SystemRoot\\System32${driver === kernel ? '' : '\\drivers'}`;
  return buildDump({
    windowsBuild: 26100,
    drivers: all.map((driver) => ({ name: `${folderOf(driver)}\\${driver.fileName}`, ...driver.build })),
    unloaded: [{ name: 'dump_stornvme.sys', base: baseOf(40) }],
    parameters: parameters(address),
    instructionPointer: baseOf(0) + 0x30010n,
    stack: [baseOf(0) + 0x30120n, 0, address, baseOf(all.indexOf(ndis)) + 0x1f40n],
    uptimeSeconds: 9000,
    machine: {},
    ...options,
  });
}

const inContoso = {
  code: 0xd1,
  loaded: [acme20, contoso11, fabrikam94, tailspin],
  culprit: contoso11,
  parameters: (address) => [0x28, 2, 0, address],
};
const dumps = {
  '021426-9140-01.dmp': crash({
    crashedAt: '2026-02-14T22:41:07Z',
    code: 0x133,
    loaded: [acme20, contoso10, fabrikam94],
    parameters: () => [1, 0x1e00, 0, 0],
  }),
  '030526-8312-01.dmp': crash({ ...inContoso, crashedAt: '2026-03-05T08:17:52Z' }),
  '030826-7968-01.dmp': crash({ ...inContoso, crashedAt: '2026-03-08T19:03:26Z' }),
};

const policy = policyXml({
  version: '10.0.27770.0',
  rules: [{ FriendlyName: 'tailspinio.sys Hash Sha256', Hash: authenticodeOf('sha256', tailspin.unsigned) }],
});

const buildOutput = (driver) => ({ ...packageOf(driver, ACME_TEST), 'acme.pdb': driver.pdb });

/** What lies in the current folder of every machine. The test adds before.json and after.json. */
export const workFiles = within(WORK, {
  ...within('builds\\2.0.4', buildOutput(acme20)),
  ...within('builds\\2.1.0', buildOutput(acme21)),
  ...within('Release', buildOutput(acme21)),
  // The driver was built again after its catalog was made.
  ...within('Stale', { ...packageOf(acme21, ACME_TEST), 'acme.sys': acme22.bytes }),
  ...within('dumps', dumps),
  'crash.dmp': dumps['030826-7968-01.dmp'],
  'cut-short.dmp': dumps['030826-7968-01.dmp'].subarray(0, 0x2100),
  'tailspinio.sys': tailspin.bytes,
  'northwind.sys': northwind.bytes,
  'blocklist.xml': policy,
  'hashes.txt': `${digestOf('sha256', tailspin.bytes)}\r\n`,
  'notes.txt': 'Ask Contoso about the crashes.\r\n',
  'drivers.zip': Buffer.concat([Buffer.from('PK\x03\x04')], 128),
});

export const MACHINES = {
  troubled: troubled().withHelper(),
  healthy: healthy().withHelper(),
  'no helper': troubled(),
  'not elevated': troubled().withHelper().with({ elevated: false }),
  'no test signing': healthy().with({ testSigning: false }),
  'own PC': ownPc(),
  'garbled path': healthy().add(tailspin, { folder: 'C:\\Windows\\Zoë' }),
  'no checksum': healthy().add(tailspin, {
    running: { build: { ...tailspin.build, timestamp: 0, checksum: 0 } },
  }),
  'not Windows': new Machine().with({ platform: 'linux' }),
};
