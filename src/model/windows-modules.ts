// Tells Windows' own kernel modules from third-party drivers by their names, because a crash dump records no signer
// and no company. The answer is a hint: any driver can take any name, and each release of Windows adds a few.
//
// The names come from the driver services of two Windows 10 installations (builds 16299 and 18362), the modules of
// a kernel trace, the modules of real dumps (builds 19041, 22000 and 26100), the files of the Windows 11 update
// KB5032190, and Microsoft's driver documentation. Drivers that other companies write and Windows only carries,
// such as megasas.sys and iaStorAVC.sys, are left out on purpose: their vendors update them. The split into the
// two groups is model-labelled.
import { foldCase } from '../base/text.js';
import { moduleKeyOf } from './module-names.js';

/** `windows` if Windows has a module of this name. */
export type ModuleOrigin = 'windows' | 'third-party';

/** A name without `.dll` or `.exe` ends in `.sys`. One string costs less at start-up than an array. */
const NAMES = `
1394bus 1394ohci 61883 acpi acpidev acpiex acpipagr acpipmi acpitime acx01000 acxhdaudio afd afunix agilevpn
ahcache amdk8 amdppm appid applockerfltr appvstrm appvvemgr appvvfs asyncmac atapi ataport avc avcstrm bam
basicdisplay basicrender battc bdasampl beep bfs bindflt bootvid.dll bowser bridge btampm btha2dp bthavrcptg
bthenum bthhfaud bthhfenum bthhfhid bthl2cap bthleenum bthmini bthmodem bthmtpenum bthpan bthport bthprint
bthusb bttflt buttonconverter cad capimg ccffilter cdd.dll cdfs cdrom cea ci.dll cimfs circlass classpnp
cldflt clfs clipsp cmbatt cmimcext cng cnghwassist compositebus condrv crashdmp csc csvflt csvnsflt cxwmbclass
dam datascrn dc1-controller dedup devauthe dfs dfsc dfsrro discache disk diskdump dmvsc drmk drmkaud dumpata
dumpfve dumpstorport dxapi dxgkrnl dxgmms1 dxgmms2 ehstorclass ehstortcgdrv errdev executioncontext exfat
eyegazeioctl fastfat fbwf fdc filecrypt fileinfo filetrace flpydisk fltmgr fs_rec fsdepends fvevol fwpkclnt
fxppm gameflt genericusbfn globmerger gpuenergydrv hal.dll hdaudbus hdaudio hidbatt hidbth hidclass hidi2c
hidinterrupt hidir hidparse hidspi hidumdf hidusb http hvcrash hvservice hvsocket hvsocketcontrol hwpolicy
hyperkbd hypervideo i8042prt indirectkmd intelide intelpep intelpmax intelpmt intelppm intelta invdimm iorate
ipfltdrv ipmidrv ipnat ipt irda irenum isapnp kbdclass kbdhid kdcom.dll kdhvcom.dll kdnic kerb3961kernel kmpdc
ks ksecdd ksecpkg ksthunk l2bridge lltdio loop luafv lxcore lxss mausbhost mausbip mbbcx mcupdate.dll mf
microsoft.bluetooth.avrcptransport microsoft.bluetooth.legacy.leenumerator mmcss modem monitor mouclass mouhid
mountmgr mpsdrv mrxdav mrxsmb mrxsmb10 mrxsmb20 msdv msfs msgpioclx msgpiowin32 mshidkmdf mshidumdf mshwnclx
msisadrv msiscsi mskssrv mslldp msnfsflt mspclock mspqm msquic msrpc msseccore mssecflt mssmbios mstape mstee
mtconfig mup narrfltr ndis ndiscap ndisimplatform ndistapi ndisuio ndisvirtualbus ndiswan ndkping ndproxy ndu
netadaptercx netbios netbt netio netvsc netvsc63 networkprivacypolicy npfs npsvctrig nsiproxy ntfs ntosext
ntoskrnl.exe null nvdimm nvdimmn nwifi p9rdr pacer parport partmgr passthruparser pci pciide pciidex pcmcia
pcw pdc peauth pktmon pmem pnpmem portcfg portcls prjflt prm processr pshed.dll pvhdparser quota qwavedrv
ramdisk rasacd rasl2tp raspppoe raspptp rassstp rdbss rdpbus rdpdr rdpvideominiport rdyboost refs refsv1
resumekeyfilter rfcomm rhproxy rndismp rndismp6 rndismpx routepolicy rspndr sbp2port scfilter scmbus scsiport
scsiscan sdbus sdfrd sdstor sercx sercx2 serenum serial sermouse serscan sffdisk sfloppy sgrmagent
sleepstudyhelper smbdirect smclib spacedump spaceport spatialgraphfilter spbcx srv srv2 srvnet storagesync
storagesyncguard storahci stornvme storport storqosflt storufs storvsc storvsp stream svhdxflt swenum
symcryptk.dll synth3dvsc tbs tcpip tcpipreg tdi tdx termdd terminpt tm tpm tsusbflt tsusbgd tsusbhub tunnel
uaspstor ucmcx ucmtcpcicx ucmucsi ucmucsiacpiclient ucmucsicx ucpd ucx01000 udecx udfs uefi uevagentdriver
ufx01000 ufxchipidea ufxsynopsys uiomap umbus umpass unionfs urschipidea urscx01000 urssynopsys
usb4devicerouter usb4hostrouter usb4p2pnetadapter usb8023 usb8023x usbaudio usbaudio2 usbcamd2 usbccgp usbccid
usbcir usbd usbehci usbhub usbhub3 usbncm usbohci usbport usbprint usbscan usbser usbstor usbuhci usbvideo
usbxhci uwfreg uwfs vdrvroot verifierext vfpext vhdmp vhdparser vhf vid videoprt vkrnlintvsc vkrnlintvsp
vmbkmcl vmbkmclr vmbus vmbushid vmbusr vmgencounter vmgid vms3cap vmsproxy vmsproxyhnic vmstorfl vmswitch
vnvdimm volmgr volmgrx volsnap volume vpci vpcivsp vwifibus vwififlt vwifimp wacompen wanarp watchdog wcifs
wcnfs wdboot wdf01000 wdfilter wdfldr wdiwifi wdmcompanionfilter wdnisdrv wdnsfltr werkernel wfpcapture
wfplwfs wimfsf wimmount win32k win32kbase win32kbase_rs win32kfull win32ksgd winaccel windowstrustedrt
windowstrustedrtproxy winhv winhvr winnat winquic winsetupmon winusb wmbclass wmiacpi wmilib wof wofadk
wpdupfltr wpprecorder ws2ifsl wsdscan wtd wudfpf wudfrd xboxgip xinputhid xusb22 xvdd
`;

/** Microsoft Defender's scanner, which older versions load under a random name. */
const DEFENDER_SCANNER = /^MPKSL(?:DRV|[\dA-F]{1,8})/;

let knownNames: Set<string> | undefined;

function readNames(): Set<string> {
  const names = foldCase(NAMES).trim().split(/\s+/);
  return new Set(names.map((name) => (/\.(?:DLL|EXE)$/.test(name) ? name : `${name}.SYS`)));
}

/** With `nameMayBeCut`, the start of a known name is enough. Windows keeps 12 characters of an unloaded driver's. */
export function originOf(name: string, nameMayBeCut = false): ModuleOrigin {
  knownNames ??= readNames();
  const key = moduleKeyOf(name);
  const isKnown =
    knownNames.has(key) ||
    DEFENDER_SCANNER.test(key) ||
    (nameMayBeCut && [...knownNames].some((known) => known.startsWith(key)));
  return isKnown ? 'windows' : 'third-party';
}
