// Runs before the first paint: what was chosen on this panel replaces the site file's defaults.
try {
  const { dataset } = document.documentElement;
  const allowed = {
    palette: /^(day|dusk|night)$/,
    language: /^(en|zh)$/,
    units: /^(metric|us)$/,
    pressure: /^(bar|kPa|MPa)$/,
    brightness: /^(40|55|70|85|100)$/,
    span: /^(900|7200|43200)$/,
  };
  for (const [key, pattern] of Object.entries(allowed)) {
    const stored = localStorage.getItem(`display.${key}`);
    if (pattern.test(stored)) dataset[key] = stored;
  }
} catch {
  // A kiosk may forbid storage. The site file's defaults then stand.
}
