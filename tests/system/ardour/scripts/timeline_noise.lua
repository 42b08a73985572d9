ardour { ["type"] = "dsp", name = "Timeline Noise", license = "MIT", author = "Roomwalk",
  description = "Stands in for an audio file, which Ardour cannot import without its editor" }

function dsp_ioconfig() return { { audio_in = -1, audio_out = -1 } } end

-- Channel 1 is a hash of the position on the timeline. The test computes the same samples.
function dsp_run(_, outputs, samples)
  for _, output in ipairs(outputs) do ARDOUR.DSP.memset(output, 0, samples) end
  if not Session:transport_rolling() then return end
  local first, start = outputs[1]:array(), Session:transport_sample()
  for index = 1, samples do
    local position = start + index
    if position > 0 then
      local hash = (position * 48271) % 2147483647
      first[index] = ((hash * hash) % 2147483647 % 65536 - 32768) / 131072
    end
  end
end
