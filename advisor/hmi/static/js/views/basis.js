// Why the setpoint is what it is: each rule with the figures that it used, and the one that won.

import { Figure, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { digits, duration, quantity, symbol } from "../units.js";

// Two decimals, so that the product can be checked by hand.
const exact = (velocity) => digits("velocity", velocity, 1);

const Aim = ({ aim: { rule, factor, base_m_s: base, velocity_m_s: velocity }, name, won }) => html`
  <tr class=${won ? "won" : null} data-testid="aim-${rule}">
    <td>${won && html`<${Icon} name="ok" />`}</td>
    <th scope="row">${named("rule", name)}</th>
    <td>${factor != null && base != null && `${factor.toFixed(2)} × ${exact(base)} =`}</td>
    <td>${exact(velocity)}</td>
  </tr>
`;

// The setpoint follows its aim at a pace that a crew can keep, and ignores small changes.
function progressOf(advice, aim) {
  const values = { aim: quantity("velocity", aim) };
  if (Math.abs(advice.setpoint_m_s - aim) < 0.05) return null;
  if (advice.status === "flushing") return t("basis.held");
  if (advice.limited_by !== "rate") return t("basis.near");
  return t(aim > advice.setpoint_m_s ? "basis.rising" : "basis.falling", values);
}

// For a mixture that is denser only for now, the soil factor's rule uses a smaller factor.
const nameOf = ({ rule, factor }, kv) => (rule === "soil_factor" && factor < kv ? "denser" : rule);

// Before anything is learnt, the line's critical velocity is only the handbook's under another name.
const byHandbook = ({ rule }) => rule === "handbook";

function Setpoint({ advice, basis }) {
  const aims = advice.setpoint_m_s == null ? [] : (basis?.aims ?? []);
  const winner = aims.find((aim) => aim.rule === basis.winner);
  // The winner keeps its title until another is well ahead, so that the reason does not flicker.
  // Meanwhile the two share the lead.
  const leaders = aims.filter((aim) =>
    winner.rule === "site_limit" ? aim === winner : aim.velocity_m_s >= winner.velocity_m_s,
  );
  const why = winner
    ? named("rule_won", nameOf(leaders.find(byHandbook) ?? winner, advice.kv))
    : named("reason", advice.reason_code, advice.reason);
  const row = (aim) =>
    html`<${Aim} aim=${aim} name=${nameOf(aim, advice.kv)} won=${leaders.includes(aim)} />`;
  return html`
    <section data-testid="basis">
      <h2>${t("name.setpoint")}<b>${quantity("velocity", advice.setpoint_m_s)}</b></h2>
      <p>
        ${why}${" "}
        ${winner && progressOf(advice, Math.max(...leaders.map((aim) => aim.velocity_m_s)))}
      </p>
      <table>
        ${aims.map(row)}
      </table>
    </section>
  `;
}

export function Basis({ frame: { advice, setpoint_basis: basis, learnt_s: learntS } }) {
  const { critical_velocity_low_m_s: low, critical_velocity_high_m_s: high } = advice;
  const interval = { low: digits("velocity", low), high: digits("velocity", high) };
  const figure = (label, kind, value, note) => html`
    <${Figure} label=${label} value=${digits(kind, value)} unit=${symbol(kind)} note=${note} />
  `;
  const [implied, deposit] = [advice.implied_soil_class, advice.deposit_basis];
  return html`
    <aside class="card basis">
      <${Setpoint} advice=${advice} basis=${basis} />
      <div class="findings">
        ${figure(
          t("curve.critical_now"),
          "velocity",
          advice.critical_velocity_m_s,
          low != null && t("curve.between", interval),
        )}
        ${figure(
          t("name.deposit"),
          "velocity",
          advice.deposit_velocity_m_s,
          deposit && named("deposit_basis", deposit),
        )}
        ${figure(t("curve.grain"), "grain", advice.d50_mm, implied && named("soil", implied))}
        <${Figure}
          label=${t("curve.learnt_from")}
          value=${duration(learntS)}
          note=${advice.regime && named("regime", advice.regime, advice.regime.replace(/_/g, " "))}
        />
      </div>
    </aside>
  `;
}
