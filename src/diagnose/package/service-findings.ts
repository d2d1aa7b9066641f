// Checks that each service that an INF adds will find its binary. Windows installs a package with a wrong
// ServiceBinary, and the device then fails to start. The WDK's InfVerif reports the same as its error 2084.
import { foldCase } from '../../base/text.js';
import { DRIVER_STORE_FOLDER, type InfService } from '../../formats/inf/services.js';
import { SERVICE } from './messages.js';
import type { FileUse, PlanFacts } from './package-facts.js';
import type { PackageFinding } from './package-report.js';

/**
 * Windows' own drivers that vendors' INFs name directly. Windows 11 asks for Include instead, but older INFs do this.
 * The list in model/windows-modules.ts is too wide for this: a vendor's own driver may well be called dam.sys.
 */
const WINDOWS_DRIVERS = `
  atapi bthenum bthmini bthport bthusb cdrom disk hdaudbus hidbth hidi2c hidusb i8042prt intelide isapnp kbdclass
  kbdhid ksthunk mf modem monitor mouclass mouhid msahci mshidkmdf mshidumdf parport pci pciide pcmcia rndismp
  rndismp6 scfilter sdbus serenum serial sermouse serscan storahci stornvme swenum umpass usb8023 usb8023x usb80236
  usbaudio usbccgp usbehci usbhub usbhub3 usbohci usbprint usbscan usbser usbstor usbuhci usbvideo usbxhci vgapnp vhf
  vwifibus winusb wpdusb wudfrd`;
const WINDOWS_BINARIES = new Set(
  [
    ...WINDOWS_DRIVERS.trim()
      .split(/\s+/)
      .map((name) => `${name}.sys`),
    'svchost.exe',
    'dllhost.exe',
  ].map(foldCase),
);

/** A program's name may leave out its extension. */
const fileNameOf = ({ fileName, isDriver }: InfService): string =>
  foldCase(isDriver || fileName.includes('.') ? fileName : `${fileName}.exe`);

/** Whether an included INF, or one that CopyINF installs, is a likelier source of the binary than a typing mistake. */
function mayComeFromAnotherInf(service: InfService, plan: PlanFacts): boolean {
  if (!service.includesOtherInfs && plan.otherInfs.length === 0) return false;
  if (service.folder === DRIVER_STORE_FOLDER) return false;
  const extension = service.isDriver ? '.SYS' : '.EXE';
  const binaries = new Set(plan.services.map(fileNameOf));
  const isSpareDriver = ({ installedAs }: FileUse): boolean =>
    /\.sys$/i.test(installedAs) && !binaries.has(foldCase(installedAs));
  return fileNameOf(service).endsWith(extension) && !(service.isDriver && plan.uses.some(isSpareDriver));
}

export function serviceFindings(plan: PlanFacts): PackageFinding[] {
  return plan.services.flatMap((service) => {
    const name = fileNameOf(service);
    if (WINDOWS_BINARIES.has(name)) return [];
    const copies = plan.uses.filter(({ installedAs }) => foldCase(installedAs) === name);
    if (copies.length === 0)
      return mayComeFromAnotherInf(service, plan) ? [] : SERVICE.binaryNotCopied(service);
    const { folder } = service;
    const isElsewhere = ({ destination }: FileUse): boolean => destination !== null && destination !== folder;
    return folder !== null && copies.every(isElsewhere) ? SERVICE.binaryInOtherFolder(service) : [];
  });
}
