// Eclipse's own codec, a line at a time: hex in gives JSON out, and JSON in gives hex out.
const codec = require("sparkplug-payload").get("spBv1.0");

const plain = (_, value) => (value && value.toNumber ? value.toNumber() : value);

require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    if (line.startsWith("{")) {
      console.log(Buffer.from(codec.encodePayload(JSON.parse(line))).toString("hex"));
    } else {
      console.log(JSON.stringify(codec.decodePayload(Buffer.from(line, "hex")), plain));
    }
  });
