// Plays input.f32 through responses.f32 in zita-convolver, with the loop of `Job::play`.
// Writes output.f32, and prints the CPU seconds that all threads spent after the warm-up.

#include <zita-convolver.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <thread>
#include <vector>

using Clock = std::chrono::steady_clock;

static void require(bool holds, const char *complaint) {
    if (holds) return;
    std::fprintf(stderr, "%s\n", complaint);
    std::_Exit(1);
}

static std::vector<float> read_samples(const char *path) {
    std::vector<float> samples(std::filesystem::file_size(path) / sizeof(float));
    std::ifstream file(path, std::ios::binary);
    require(file.read(reinterpret_cast<char *>(samples.data()), samples.size() * sizeof(float)).good(), path);
    return samples;
}

static double cpu_seconds() {
    timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

int main(int count, char **arguments) {
    require(count == 7, "usage: zita CHANNELS BLOCK WARM_UP_BLOCKS LARGEST_PARTITION VECTOR_MODE PACE_HERTZ");
    const auto number = [&](int index) { return std::strtoul(arguments[index], nullptr, 10); };
    const size_t channels = number(1), block = number(2), warm_up_blocks = number(3);
    const size_t largest_partition = number(4), is_vector = number(5), pace_hertz = number(6);
    std::vector<float> responses = read_samples("responses.f32"), input = read_samples("input.f32");
    std::vector<float> kept_output(input.size(), NAN);
    const size_t taps = responses.size() / channels;

    Convproc convolver;
    convolver.set_options(Convproc::OPT_FFTW_MEASURE | (is_vector ? Convproc::OPT_VECTOR_MODE : 0));
    fftwf_import_wisdom_from_filename("fftw-wisdom");
    require(convolver.configure(1, channels, taps, block, block, largest_partition, 1.0f) == 0,
            "the settings were refused");
    fftwf_export_wisdom_to_filename("fftw-wisdom");
    for (size_t channel = 0; channel < channels; ++channel)
        require(convolver.impdata_create(0, channel, 1, &responses[channel * taps], 0, taps) == 0,
                "a response was refused");
    require(convolver.start_process(0, SCHED_OTHER) == 0, "the convolver did not start");
    // A partition that is due before its thread runs comes out misplaced, and nothing signals the start.
    std::this_thread::sleep_for(std::chrono::milliseconds(200));

    double cpu_start = 0;
    Clock::time_point deadline;
    for (size_t index = 0; index < input.size() / block; ++index) {
        if (index == warm_up_blocks) {
            cpu_start = cpu_seconds();
            deadline = Clock::now();
        }
        std::copy_n(&input[index * block], block, convolver.inpdata(0));
        // Waiting for the threads costs no CPU time, and leaves no partition out.
        require(convolver.process(true) == 0, "a partition was late");
        std::copy_n(convolver.outdata(index % channels), block, &kept_output[index * block]);
        if (pace_hertz != 0 && index >= warm_up_blocks) {
            deadline += std::chrono::nanoseconds(1'000'000'000ULL * block / pace_hertz);
            std::this_thread::sleep_until(deadline);
        }
    }
    std::printf("%.9f\n", cpu_seconds() - cpu_start);

    std::ofstream file("output.f32", std::ios::binary);
    file.write(reinterpret_cast<const char *>(kept_output.data()), kept_output.size() * sizeof(float));
    require(file.flush().good(), "cannot write output.f32");
}
