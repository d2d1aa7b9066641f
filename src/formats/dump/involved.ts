// Finds the drivers that a dump connects with its crash, and orders them by the strength of that evidence.
//
// Unwinding a stack needs the images of all its modules, and a small dump has none. So the stack is scanned instead:
// every word that points into a module counts. That finds all drivers of the real call chain, and also some that only
// left an address behind in an earlier call.
import { isKernel } from '../../model/module-names.js';
import type { Evidence, InvolvedDriver } from './dump.js';
import type { CrashState, Fault } from './exception.js';
import { HEADER } from './header.js';
import { type ModuleOffset, formatModuleOffset, isLoaded } from './module-map.js';

/** Where `Rip` and `Pc` are in a processor's CONTEXT. */
const INSTRUCTION_POINTER = { x64: 0xf8, arm64: 0x108 };
const ARM64_LINK_REGISTER = 0xf8;
const WORD_BYTES = 8;

// The I/O manager's objects, as wdm.h declares them. Each starts with a 16-bit type.
const DEVICE_OBJECT = { type: 3, driverObject: 0x08, attachedDevice: 0x18 };
const DRIVER_OBJECT = { type: 4, driverStart: 0x18 };
const IRP = { type: 6, currentStackLocation: 0xb8 };
const IO_STACK_LOCATION = { deviceObject: 0x28 };
/** Ends the walk of a device stack that loops. */
const MAX_DEVICES_IN_STACK = 32;
const FIRST_KERNEL_ADDRESS = 0xffff_8000_0000_0000n;

interface Clue {
  module: ModuleOffset['module'];
  offset: number | null;
  evidence: Evidence;
  parameter: number | null;
}

function cluesAt(places: ModuleOffset[], evidence: Evidence, parameter: number | null = null): Clue[] {
  return places.map((place) => ({ ...place, evidence, parameter }));
}

export function instructionPointerOf({ header, architecture }: CrashState): bigint {
  return header.readBigUInt64LE(HEADER.context + INSTRUCTION_POINTER[architecture]);
}

/** Pointer authentication on arm64 signs a return address in its top bits. Bit 55 still marks a kernel address. */
function withoutSignature({ architecture }: CrashState, word: bigint): bigint {
  return architecture === 'arm64' && (word >> 55n) & 1n ? word | FIRST_KERNEL_ADDRESS : word;
}

/** The stack was saved inside the bug check routine, whose return address is its first word or the link register. */
function callerOf(state: CrashState): ModuleOffset[] {
  const { architecture, header, memory, modules } = state;
  if (architecture === 'arm64')
    return modules.locate(
      withoutSignature(state, header.readBigUInt64LE(HEADER.context + ARM64_LINK_REGISTER)),
    );
  return memory.stack && memory.stack.length >= WORD_BYTES
    ? modules.locate(memory.stack.readBigUInt64LE())
    : [];
}

/**
 * The first address in each module, innermost call first. While it dispatches an exception, Windows keeps
 * pairs of a module's base and an entry of its function table on the stack. Those are not return addresses, so
 * they are listed last.
 */
function scanStack(state: CrashState): ModuleOffset[] {
  const { stack } = state.memory;
  const inCode = new Map<ModuleOffset['module'], ModuleOffset>();
  const inPairs = new Map<ModuleOffset['module'], ModuleOffset>();
  let previous: ModuleOffset | undefined;
  for (let at = 0; stack && at + WORD_BYTES <= stack.length; at += WORD_BYTES) {
    // Bit 55 is set in every kernel address. Most words fail this cheap test.
    const mayBeKernelAddress = stack.readUInt8(at + 6) >= 0x80;
    const places = mayBeKernelAddress
      ? state.modules.locate(withoutSignature(state, stack.readBigUInt64LE(at)))
      : [];
    for (const place of places) {
      const followsBase = previous?.offset === 0 && previous.module === place.module;
      const found = place.offset === 0 || followsBase ? inPairs : inCode;
      if (!found.has(place.module)) found.set(place.module, place);
    }
    previous = places[0];
  }
  return [...inCode.values(), ...inPairs.values()];
}

/**
 * For a stuck power IRP (0x9F) and similar bug checks, the stack belongs to a timer and says nothing. But the
 * parameters point to the device and the IRP, and Windows saves those objects in the dump.
 */
async function ioObjectClues(
  { memory, modules }: CrashState,
  address: bigint,
  parameter: number,
): Promise<Clue[]> {
  const pointerAt = async (at: bigint): Promise<bigint> =>
    at < FIRST_KERNEL_ADDRESS ? 0n : ((await memory.read(at, WORD_BYTES))?.readBigUInt64LE() ?? 0n);
  /** Zero unless the object was saved and has this type. */
  const fieldOf = async (object: bigint, { type }: { type: number }, offset: number): Promise<bigint> =>
    Number((await pointerAt(object)) & 0xffffn) === type ? pointerAt(object + BigInt(offset)) : 0n;
  const driverOf = async (device: bigint, evidence: Evidence): Promise<Clue[]> => {
    const driverObject = await fieldOf(device, DEVICE_OBJECT, DEVICE_OBJECT.driverObject);
    const start = await fieldOf(driverObject, DRIVER_OBJECT, DRIVER_OBJECT.driverStart);
    const places = modules.locate(start).filter(({ offset }) => start !== 0n && offset === 0);
    return places.map(({ module }) => ({ module, offset: null, evidence, parameter }));
  };

  // Nearly every parameter ends here. Each look-up searches all of the saved memory, so it is worth leaving early.
  if (![IRP.type, DEVICE_OBJECT.type].includes(Number((await pointerAt(address)) & 0xffffn))) return [];
  const location = await fieldOf(address, IRP, IRP.currentStackLocation);
  if (location !== 0n)
    return driverOf(await pointerAt(location + BigInt(IO_STACK_LOCATION.deviceObject)), 'irp');
  const clues: Clue[] = [];
  for (let device = address, depth = 0; device !== 0n && depth < MAX_DEVICES_IN_STACK; depth++) {
    clues.push(...(await driverOf(device, 'device')));
    device = await fieldOf(device, DEVICE_OBJECT, DEVICE_OBJECT.attachedDevice);
  }
  return clues;
}

/**
 * From the strongest evidence to the weakest. Evidence is weaker in Windows' own modules, which mostly report or pass
 * on what another driver did. It is weakest in the kernel, which is part of every crash.
 */
const RANKING: [owners: ('third-party' | 'windows' | 'kernel')[], evidence: Evidence[]][] = [
  [
    ['third-party', 'windows'],
    ['fault', 'running'],
  ],
  [['third-party'], ['caller']],
  [['third-party'], ['parameter']],
  [['windows'], ['parameter']],
  [['third-party'], ['irp', 'device']],
  [['windows'], ['irp']],
  [['windows'], ['device']],
  [['third-party'], ['stack']],
  [['kernel'], ['fault']],
  [['windows'], ['caller']],
  [['kernel'], ['parameter']],
  [['windows'], ['stack']],
];
const KERNEL_ONLY = RANKING.length;

function rankOf({ module, evidence }: Clue): number {
  const owner = isKernel(module.name) ? 'kernel' : module.origin;
  const rank = RANKING.findIndex(([owners, kinds]) => owners.includes(owner) && kinds.includes(evidence));
  return rank === -1 ? KERNEL_ONLY : rank;
}

function asInvolved({ module, offset, evidence, parameter }: Clue): InvolvedDriver {
  const { name, origin } = module;
  const driver = isLoaded(module) ? module : null;
  const text = formatModuleOffset(name, offset);
  return { module: name, offset, text, evidence, parameter, origin, unloaded: driver === null, driver };
}

export async function findInvolved(
  state: CrashState,
  fault: Fault,
  isLive: boolean,
): Promise<InvolvedDriver[]> {
  const { modules, parameters } = state;
  const ofObjects = await Promise.all(
    parameters.map((value, index) => ioObjectClues(state, value, index + 1)),
  );
  const clues = [
    ...cluesAt(fault.instruction === null ? [] : modules.locate(fault.instruction), 'fault', fault.parameter),
    // Nothing calls the bug check routine for a live report.
    ...(isLive ? [] : cluesAt(callerOf(state), 'caller')),
    ...cluesAt(modules.locate(instructionPointerOf(state)), 'running'),
    ...parameters.flatMap((value, index) => cluesAt(modules.locate(value), 'parameter', index + 1)),
    // The driver that holds an IRP comes before the other drivers of its device.
    ...ofObjects.flat().sort((a, b) => Number(b.evidence === 'irp') - Number(a.evidence === 'irp')),
    ...cluesAt(scanStack(state), 'stack'),
  ];

  // A driver that was loaded several times is one driver to the reader, but two loaded drivers may share a name.
  const strongest = new Map<object | string, Clue>();
  for (const clue of clues.sort((a, b) => rankOf(a) - rankOf(b))) {
    const key = isLoaded(clue.module) ? clue.module : clue.module.name;
    if (!strongest.has(key)) strongest.set(key, clue);
  }
  // The kernel is the caller and is on the stack in every crash. Such a clue is listed only if there is no other.
  return [...strongest.values()]
    .filter((clue, index) => index === 0 || rankOf(clue) !== KERNEL_ONLY)
    .map(asInvolved);
}
