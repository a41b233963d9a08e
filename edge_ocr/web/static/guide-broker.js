// Step 4: name the broker, test it and save. Then show the message that arrived there, and how to start at boot.
import { $, api, make, newestOnly, sleep, tell } from "./common.js";

export function brokerStep(guide) {
  const { facts, saved } = guide, section = $("broker-step"), form = $("broker"), fields = form.elements, note = $("broker-note");

  /** The keys of `mqtt` to save. A broker that is known already is left as it is, with its login. */
  function settings() {
    const [broker, username, password] = [fields.broker.value.trim(), fields.username.value, fields.password.value];
    const kept = facts.has_broker && broker === saved.mqtt.broker && !username && !password;
    return { home_assistant: fields.home_assistant.checked, ...(!kept && { broker, username, password }) };
  }

  const test = newestOnly(
    () => api("api/guide/broker", "POST", settings()),
    ({ message }) => tell(note, message, "good"),
    (error) => tell(note, error.message, "bad"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    tell(note, "Testing…");
    test();
  };
  form.oninput = () => tell(note, "");
  fields.home_assistant.checked = !facts.has_camera || saved.mqtt.home_assistant;
  if (facts.has_broker) fields.broker.value = saved.mqtt.broker;
  if (facts.has_broker && saved.mqtt.has_login) fields.username.placeholder = fields.password.placeholder = "as saved";
  $("broker-hint").textContent = facts.broker_from_supervisor
    ? "This is Home Assistant's own broker, and its login is known. There is nothing to fill in."
    : "With Home Assistant's Mosquitto add-on, give Home Assistant's address, and the login of one of its users.";

  /** The saved regions, without one that the new sensor replaces, and without that one's parts. */
  function regions() {
    const replaced = [guide.sensor.name, ...(saved.regions[guide.sensor.name]?.parts ?? [])];
    const kept = Object.entries(saved.regions).filter(([name]) => !replaced.includes(name));
    return { ...Object.fromEntries(kept), ...guide.sensor.regions };
  }

  return {
    section,
    enter: () => ($("topic").textContent = guide.sensor.topic),
    async finish() {
      guide.allow(section, false);
      tell(note, "Saving…");
      try {
        await api("api/guide/broker", "POST", settings());
        const changes = { revision: saved.revision, camera: guide.camera, mqtt: settings(), regions: regions() };
        guide.final = await api("api/config", "PUT", changes);
      } catch (error) {
        tell(note, error.message, "bad");
        guide.allow(section, true);
        return false;
      }
      for (const input of document.querySelectorAll("[type=password]")) input.value = "";
      return true;
    },
  };
}

export function doneStep(guide) {
  async function awaitMessage() {
    const { name, topic, confirmed } = guide.sensor;
    // The value of a sensor that was replaced may contradict the new one's, which the user has just confirmed.
    let toSet = name in guide.saved.regions ? confirmed : null;
    tell($("arrival"), "Waiting for the first message…");
    for (;;) {
      try {
        const { payload, problem, applied } = await api("api/guide/arrival", "POST", { name });
        if (applied && toSet !== null) {
          await api(`api/values/${name}`, "PUT", { value: toSet });
          toSet = null;
        } else if (payload !== null) {
          tell($("arrival"), "This message has arrived at the broker:", "good");
          [$("arrived-topic").textContent, $("payload").textContent, $("message").hidden] = [topic, payload, false];
          $("where").hidden = !guide.final.mqtt.home_assistant;
          return;
        } else if (problem) tell($("arrival"), `No message has arrived yet. ${problem}`, "bad");
      } catch (error) {
        tell($("arrival"), error.message, "bad");
      }
      await sleep(700);
    }
  }

  return {
    section: $("done-step"),
    enter() {
      const { hint, commands } = guide.facts.boot;
      $("where").textContent = `In Home Assistant, look under Settings, Devices & services, MQTT, for the device “${guide.facts.id}”.`;
      [$("boot-hint").textContent, $("boot").hidden] = [hint, !commands.length];
      $("boot").replaceChildren(...commands.map((command) => make("div", {}, command)));
      awaitMessage();
    },
  };
}
