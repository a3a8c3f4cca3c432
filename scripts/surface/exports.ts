import ts from "typescript";

/** What the modules export, as their source declares it. `entries` maps a name to a file. */
export function exportFacts(entries: Record<string, string>): string[] {
  const program = ts.createProgram(Object.values(entries), {
    allowImportingTsExtensions: true,
    module: ts.ModuleKind.Preserve,
    noLib: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  return Object.entries(entries).flatMap(([entry, path]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(path)!)!;
    return checker.getExportsOfModule(module).flatMap((symbol) => {
      const own = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      const at = `export ${entry} ${symbol.name}`;
      return [at, ...(own.declarations ?? []).flatMap((node) => describe(at, node))];
    });
  });
}

function describe(at: string, node: ts.Node | undefined, given = false): string[] {
  if (!node) return [];
  if (ts.isFunctionLike(node)) {
    const needed = node.parameters.filter((one) =>
      !one.questionToken && !one.initializer && !one.dotDotDotToken
    );
    return [
      `${at}() needs ${needed.length}`,
      ...node.parameters.flatMap(({ type }, index) => describe(`${at}(${index + 1})`, type, true)),
      ...describe(`${at}() returns`, node.type),
    ];
  }
  if (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node)) {
    const parents = node.heritageClauses?.flatMap(({ types }) => types) ?? [];
    return [
      ...parents.map((parent) => `${at} is a ${plain(parent)}`),
      ...members(at, node.members, at.endsWith("Options")),
    ];
  }
  if (ts.isTypeLiteralNode(node)) return members(at, node.members, given);
  if (ts.isUnionTypeNode(node)) return node.types.flatMap((one) => describe(at, one, given));
  if (ts.isTypeNode(node)) return [`${at}: ${plain(node)}`];
  return describe(at, (node as { type?: ts.Node }).type, given);
}

/** @param given Whether users write such an object, so that a new required member breaks them. */
function members(at: string, all: readonly ts.NamedDeclaration[], given: boolean): string[] {
  const named = all.map((member) => {
    const optional = "questionToken" in member && member.questionToken ? "?" : "";
    return { member, name: (member.name?.getText() ?? "") + optional };
  }).filter(({ name }) => !name.startsWith("#"));
  const required = named.map(({ name }) => name).filter((name) => !name.endsWith("?"));
  return [
    ...given ? [`${at} requires {${required.sort().join(", ")}}`] : [],
    ...named.flatMap(({ member, name }) => describe(`${at}.${name}`, member, given)),
  ];
}

/** The type on one line, without its comments or the source's layout. */
function plain(node: ts.Node): string {
  return ts.createPrinter({ removeComments: true })
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, " ");
}
