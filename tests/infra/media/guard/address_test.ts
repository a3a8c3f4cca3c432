import assert from "node:assert/strict";
import * as fc from "fast-check";
import { mayConnect, parseAllowed } from "../../../../infra/media/guard/address.ts";

const may = (address: string, list = "", host = "site.example", port = 443) =>
  mayConnect({ host, port, address }, list.split(",").filter(Boolean).map((x) => parseAllowed(x)!));

Deno.test("only public addresses are open by default", () => {
  const closed = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.100.100.200 127.0.0.1 127.255.255.254
    168.63.129.16 169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1
    198.18.0.1 198.19.255.255 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0
    fec0::1 fc00::1 fd00:ec2::254 ff02::1 2001:db8::1 2001::1 2002:7f00:1:: 64:ff9b:1::1 ::7f00:1
    nonsense`;
  const open = "1.1.1.1 172.15.255.255 172.32.0.1 100.128.0.1 198.20.0.1 2606:4700::1111";
  assert.deepEqual(closed.split(/\s+/).filter((address) => may(address)), []);
  assert.deepEqual(open.split(" ").filter((address) => !may(address)), []);
});

Deno.test("an IPv4 address gets one verdict however IPv6 wraps it", () => {
  fc.assert(
    fc.property(fc.ipV4(), fc.constantFrom("::ffff:", "64:ff9b::"), (address, prefix) => {
      assert.equal(may(prefix + address, "10.0.0.0/8"), may(address, "10.0.0.0/8"));
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("ALLOW_HOSTS opens what it lists, and no more", () => {
  const cases: [boolean, ...Parameters<typeof may>][] = [
    [true, "127.0.0.1", "127.0.0.1"],
    [false, "127.0.0.2", "127.0.0.1"],
    [false, "::1", "127.0.0.1"],
    [true, "::1", "::1"],
    [true, "::1", "[::1]:443"],
    [true, "198.19.3.4", "198.18.0.0/15"],
    [false, "192.168.0.1", "198.18.0.0/15"],
    [true, "fd12::5", "fd00::/8"],
    [true, "10.0.0.5", "NAS.local", "nas.local."],
    [true, "10.0.0.5", "http://nas.local:8096/web/", "nas.local", 8096],
    [false, "10.0.0.5", "nas.local:8096", "nas.local", 22],
    [false, "10.0.0.5", "10.0.0.5:80", "10.0.0.5", 8080],
    [false, "10.0.0.5", "nas.local", "nas.local.example"],
    [true, "10.0.0.5", "*.lan", "tv.lan"],
    [false, "10.0.0.5", "*.lan", "plan"],
  ];
  for (const [wanted, ...args] of cases) assert.equal(may(...args), wanted, args.join(" "));
});

Deno.test("a slip in ALLOW_HOSTS is not read as something else", () => {
  const slips = "* 192.168.1 192.168.1.* 10.0.0.0/33 10/8 300.1.1.1 010.0.0.1 nas:0 nas:70000 a@b";
  assert.deepEqual(slips.split(" ").filter(parseAllowed), []);
});
