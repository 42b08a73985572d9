-- What a user does in Ardour, one function for each step. Paths are relative to the test's folder.

local folder = assert(os.getenv("PWD"))
local FLOAT_PRESET = "5b1c0c0e-7f0a-4c53-9d27-0a6f3e1d2b48"

assert(AudioEngine:set_backend("None (Dummy)", "", ""))
-- Ardour would otherwise run the plugin for two seconds before it records, and hide a late room.
ARDOUR.config():set_export_preroll(0)

local function add_to_master(processor, name)
  assert(not processor:isnil(), "Ardour cannot load " .. name)
  assert(Session:master_out():add_processor_by_index(processor, -1, nil, true) == 0)
end

-- A session whose master bus of `channels` plays noise through the plugin.
function create(channels, parameters)
  assert(create_session(folder .. "/session", "session", 48000))
  local master = Session:master_out()
  for _ = 3, channels do
    assert(master:input():add_port("", nil, ARDOUR.DataType("audio")) == 0)
  end
  -- A bus of more than two channels gets a surround panner, which would mix them.
  master:panner_shell():set_bypassed(true)
  add_to_master(ARDOUR.LuaAPI.new_luaproc(Session, "Timeline Noise"), "the noise")
  local name = string.format("Roomwalk %dch", channels)
  local insert = ARDOUR.LuaAPI.new_plugin(Session, name, ARDOUR.PluginType.VST3, "")
  add_to_master(insert, name)
  for label, value in pairs(parameters) do set_parameter(insert, label, value) end
  -- Parameters reach a VST3 plugin with the audio.
  ARDOUR.LuaAPI.wait_for_process_callback(4, 10000)
end

-- `value` is the host's: a step of a list, or 0 and 1 for a switch.
function set_parameter(insert, label, value)
  local plugin = insert:to_insert():plugin(0)
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == label then
      return assert(ARDOUR.LuaAPI.set_processor_param(insert, index, value))
    end
  end
  error("the plugin has no parameter " .. label)
end

function open()
  assert(load_session(folder .. "/session", "session"))
end

function save()
  assert(Session:save_state("", false, false, false, false, false) == 0)
end

function oscsend(port, message)
  assert(os.execute(string.format("oscsend 127.0.0.1 %d %s", port, message)))
  -- OSC has no reply to wait for.
  ARDOUR.LuaAPI.wait_for_process_callback(48, 10000)
end

-- Exports the master bus to the folder `name`, faster than real time.
function bounce(name, samples)
  local export = Session:simple_export()
  export:set_name(name)
  export:set_folder(folder .. "/" .. name)
  export:set_range(0, samples)
  assert(export:set_preset(FLOAT_PRESET))
  assert(export:check_outputs())
  assert(export:run_export())
end
