// Builds a kernel driver with clang and lld, in place of the WDK.
import fs from 'node:fs';
import path from 'node:path';
import { TaskError, findProgram, run } from '../../support/commands.js';
import { fromRoot } from '../../support/root.mjs';
import { MINGW_GCC, llvm } from '../../support/system-packages.js';
import type { FixtureRecipe } from '../toolchain.js';

interface DriverRecipe extends FixtureRecipe {
  /** The .def files of the libraries that it imports from. */
  imports: readonly string[];
  entry: string;
}

/** mingw-w64's kernel headers. */
export function ddkIncludeDirectory(): string {
  const prefix = path.dirname(path.dirname(findProgram(MINGW_GCC) ?? '/usr/bin/gcc'));
  const layouts = ['x86_64-w64-mingw32/include/ddk', 'x86_64-w64-mingw32/sys-root/mingw/include/ddk'];
  const found = layouts.map((layout) => path.join(prefix, layout)).find((place) => fs.existsSync(place));
  if (found === undefined)
    throw new TaskError(`mingw-w64's ddk headers are not under ${prefix}. Install its headers.`);
  return found;
}

export function kernelCompilerFlags(): string[] {
  return [
    '--target=x86_64-w64-mingw32',
    '-O2',
    '-ffreestanding', // The kernel has no C runtime.
    '-fasynchronous-unwind-tables', // -ffreestanding drops the unwind data that Windows needs to walk an x64 stack.
    '-mno-red-zone', // An interrupt may overwrite anything below the stack pointer.
    '-mgeneral-regs-only', // Then there is no floating-point or vector register to save.
    '-fstack-protector-strong', // Stack cookies, like MSVC's /GS.
    '-fno-strict-aliasing', // Windows' headers assume MSVC, which does not optimise by type.
    ...['-g', '-gcodeview'], // Debug data for a PDB.
    ...['-Wall', '-Wextra', '-Wconversion', '-Werror'],
    '-Wframe-larger-than=1024', // Kernel stacks are small.
    '-Wno-#warnings', // mingw-w64's kernel headers contain #warning lines.
    // Without these, three inline functions of mingw-w64's and clang's headers are defined in every object.
    ...['-D__INTRINSIC_DEFINED_InterlockedBitTestAndSet', '-D__INTRINSIC_DEFINED_InterlockedBitTestAndReset'],
    '-D__CPUID_H',
    ...['-isystem', ddkIncludeDirectory(), '-I', fromRoot('driver/nowdk')],
  ];
}

const LINKER_FLAGS = [
  ...['/driver', '/subsystem:native,10.00'], // A kernel image for Windows 10.
  '/nodefaultlib', // Nothing is linked but the imports that the .def files name.
  '/release', // Writes the checksum, without which Windows refuses a driver.
  ...['/dynamicbase', '/nxcompat'], // The image can be relocated, and its data is not executable.
  '/tsaware:no', // lld would set a flag that is meant for programs.
  // P marks a section non-paged, as the WDK does. Memory integrity forbids one that is both writable and executable.
  ...['/section:.text,ERP', '/section:.rdata,RP', '/section:.data,RWP', '/section:.pdata,RP'],
  '/opt:ref', // Drops what nothing refers to, which /debug would keep.
  // Points clang's name for the stack cookie at the variable that the kernel randomises.
  '/alternatename:__stack_chk_guard=__security_cookie',
];

/** The timestamp comes from the contents, not the clock, and the PDB's name has none of the builder's folders. */
const PDB_FLAGS = ['/Brepro', '/debug', '/pdbaltpath:%_PDB%'];

async function makeLinkerInput(source: string, recipe: DriverRecipe): Promise<string> {
  const stem = path.join(path.dirname(recipe.output), path.basename(source));
  const flags = recipe.defines.map((define) => `-D${define}`);
  if (source.endsWith('.def')) {
    await run(llvm('llvm-dlltool'), ['-m', 'i386:x86-64', '-d', source, '-l', `${stem}.lib`]);
    return `${stem}.lib`;
  }
  if (source.endsWith('.rc')) {
    await run(llvm('clang'), ['-E', '-P', '-xc', ...flags, source, '-o', stem]);
    await run(llvm('llvm-rc'), ['/no-preprocess', '/FO', `${stem}.res`, '--', stem]);
    return `${stem}.res`;
  }
  await run(llvm('clang'), [...kernelCompilerFlags(), ...flags, '-c', source, '-o', `${stem}.obj`]);
  return `${stem}.obj`;
}

async function compileDriver(recipe: DriverRecipe): Promise<void> {
  fs.mkdirSync(path.dirname(recipe.output), { recursive: true });
  const sources = [...recipe.sources, fromRoot('driver/nowdk/load-config.c'), ...recipe.imports];
  const inputs = await Promise.all(sources.map((source) => makeLinkerInput(source, recipe)));
  await run(llvm('lld-link'), [
    ...LINKER_FLAGS,
    ...(recipe.withPdb ? PDB_FLAGS : []),
    ...(recipe.importLibrary ? ['/dll', `/implib:${recipe.importLibrary}`] : []),
    `/entry:${recipe.entry}`,
    `/out:${recipe.output}`,
    ...inputs,
    ...(recipe.libraries ?? []),
  ]);
}

export function compileHelper(sourceDirectory: string, output: string): Promise<void> {
  const own = fs.readdirSync(sourceDirectory).filter((name) => /\.(c|rc)$/.test(name));
  const inSources = (name: string): string => path.join(sourceDirectory, name);
  return compileDriver({
    sources: [...own, 'nowdk/entry-stub.c'].map(inSources),
    imports: ['nowdk/ntoskrnl.def', 'nowdk/wdfldr.def'].map(inSources),
    entry: 'FxDriverEntry',
    defines: [],
    withPdb: true,
    output,
  });
}

export function compileFixture(recipe: FixtureRecipe): Promise<void> {
  return compileDriver({ ...recipe, imports: [], entry: 'DriverEntry' });
}
