// A PLC on node-opcua: node opcua_plc.js OPTIONS_AS_JSON
// Each line of standard input is a JSON command, answered by a line with the server's state.
const path = require("path");
const readline = require("readline");

// node-opcua logs to standard output, which carries our answers.
console.log = console.warn = () => {};
const ua = require("node-opcua");

const options = JSON.parse(process.argv[2]);
const TAGS = {
  FT101: ["Float", 4.5],
  DT101: ["Double", 1290],
  PT101: ["Int32", 812],
  '"Pump"."Running"': ["Boolean", true],
  Label: ["String", "text"],
};

async function main() {
  const store = (name) =>
    new ua.OPCUACertificateManager({
      rootFolder: path.join(options.folder, name),
      automaticallyAcceptUnknownCertificate: false,
      disableFileWatchers: true,
    });
  const clients = store("pki");
  const modes = ua.MessageSecurityMode;
  const policies = ua.SecurityPolicy;
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: options.port,
    serverCertificateManager: clients,
    userCertificateManager: store("users"),
    certificateFile: options.certificate,
    privateKeyFile: options.key,
    serverInfo: { applicationUri: "urn:plc:server" },
    serverCapabilities: { maxSessions: 2 },
    securityModes: options.password ? [modes.Sign, modes.SignAndEncrypt] : [modes.None],
    securityPolicies: options.password
      ? [policies.Basic256Sha256, policies.Aes128_Sha256_RsaOaep, policies.Aes256_Sha256_RsaPss]
      : [policies.None],
    allowAnonymous: !options.password,
    userManager: {
      isValidUser: (user, password) => user === "advisor" && password === options.password,
    },
  });
  await server.initialize();

  const space = server.engine.addressSpace;
  const nodes = {};
  for (const uri of options.namespaces) {
    const namespace = space.registerNamespace(uri);
    const folder = namespace.addFolder(space.rootFolder.objects, { browseName: uri.slice(4) });
    for (const [name, [dataType, value]] of Object.entries(TAGS)) {
      const node = namespace.addVariable({
        componentOf: folder,
        nodeId: `s=${name}`,
        browseName: name,
        dataType,
      });
      // Another namespace has the same names, with values that would pass for ours.
      const isDecoy = uri !== "urn:plc" && typeof value === "number";
      node.setValueFromSource({ dataType, value: isDecoy ? value - 2 : value });
      if (uri === "urn:plc") nodes[name] = node;
    }
  }

  const requests = new Set();
  let created = 0;
  server.on("request", (request) => requests.add(request.schema.name));
  server.on("create_session", () => created++);
  await server.start();

  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { tag, value, status, trust, state } = JSON.parse(line);
    if (tag) {
      const code = typeof status === "number" ? ua.getStatusCodeFromCode(status) : ua.StatusCodes[status];
      nodes[tag].setValueFromSource({ dataType: TAGS[tag][0], value }, code);
    }
    if (trust) await clients.trustCertificate(Buffer.from(trust, "hex"));
    if (state) server.engine.setServerState(ua.ServerState[state]);
    const sessions = server.currentSessionCount;
    process.stdout.write(JSON.stringify({ sessions, created, requests: [...requests] }) + "\n");
  }
  process.exit(0);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
