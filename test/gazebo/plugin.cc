// Does for Gazebo Classic what the stock systems do for gz-sim: drives joints, and gives the time,
// the joint states and the pictures. It talks to bridge.py over a Unix socket.
//
// In:  "TOPIC VALUE\n", where the topic `pause` pauses the world.
// Out: "TOPIC SECONDS SIZE WORDS...\n" and SIZE bytes.
// The pose of every moving link at every step goes to truth.txt, which no node sees.

#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <iomanip>
#include <list>
#include <map>
#include <mutex>
#include <sstream>
#include <thread>

#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/rendering/DepthCamera.hh>
#include <gazebo/sensors/DepthCameraSensor.hh>
#include <gazebo/sensors/SensorsIface.hh>

namespace {

using namespace gazebo;
using namespace std::chrono_literals;
using Lock = std::lock_guard<std::mutex>;

constexpr double kMotorForce = 1e6;
// Rendering has its own thread, and needs the world's to go on. So physics cannot wait for a late
// frame, but it slows by this many seconds for each second of delay, up to a limit.
constexpr double kBraking = 2, kLongestWait = 0.3;

struct Drive {
  physics::JointPtr joint;
  std::string topic;
  double speed;
};

struct Film {
  std::string name, topic, info;
  sensors::CameraSensorPtr sensor;
  event::ConnectionPtr connection;
  std::atomic<double> stamp{0};
};

std::vector<sdf::ElementPtr> Children(const sdf::ElementPtr &parent, const std::string &name) {
  std::vector<sdf::ElementPtr> found;
  for (auto child = parent->GetFirstElement(); child; child = child->GetNextElement()) {
    if (child->GetName() == name) found.push_back(child);
  }
  return found;
}

std::string Text(const sdf::ElementPtr &parent, const std::string &name) {
  return parent->HasElement(name) ? parent->Get<std::string>(name) : "";
}

class Bridge : public WorldPlugin {
 public:
  void Load(physics::WorldPtr world, sdf::ElementPtr sdf) override {
    world_ = world;
    clockTopic_ = Text(sdf, "clock");
    statesTopic_ = Text(sdf->GetElement("states"), "topic");
    const auto arm = Text(sdf->GetElement("states"), "model");
    for (const auto &element : Children(sdf, "drive")) {
      const auto model = Text(element, "model"), topic = Text(element, "topic");
      const auto joint = world->ModelByName(model)->GetJoint(Text(element, "joint_name"));
      joint->SetParam("fmax", 0, kMotorForce);
      drives_.push_back({joint, topic, element->Get<double>("cmd_max")});
      targets_[topic] = element->Get<double>("initial_position");
      if (model == arm) reported_.push_back(joint);
    }
    for (const auto &element : Children(sdf, "film")) {
      auto &film = films_.emplace_back();
      film.name = Text(element, "sensor");
      film.topic = Text(element, "topic");
      film.info = Text(element, "info");
    }
    for (const auto &model : world->Models()) {
      if (model->IsStatic()) continue;
      for (const auto &link : model->GetLinks()) {
        link->SetAutoDisable(false);
        links_.push_back(link);
        truth_ << link->GetScopedName() << ' ';
      }
    }
    truth_ << std::fixed << std::setprecision(6) << std::endl;
    if (const char *pace = std::getenv("REAL_TIME_FACTOR")) {
      const auto physics = world->Physics();
      physics->SetRealTimeUpdateRate(std::stod(pace) / physics->GetMaxStepSize());
    }
    before_ = event::Events::ConnectWorldUpdateBegin([this](const auto &) { Command(); });
    after_ = event::Events::ConnectWorldUpdateEnd([this] { Report(); });
    std::thread([this] { Serve(); }).detach();
    std::thread([this] { RepeatWhilePaused(); }).detach();
  }

 private:
  void Command() {
    const double step = world_->Physics()->GetMaxStepSize();
    Lock lock(state_);
    for (const auto &drive : drives_) {
      const double wanted = (targets_[drive.topic] - drive.joint->Position(0)) / step;
      drive.joint->SetParam("vel", 0, std::clamp(wanted, -drive.speed, drive.speed));
    }
  }

  void Report() {
    const double now = world_->SimTime().Double();
    std::ostringstream states;
    states << std::setprecision(12);
    for (const auto &joint : reported_) {
      states << joint->Position(0) << ' ' << joint->GetVelocity(0) << ' ' << joint->GetName() << '\n';
    }
    truth_ << now;
    for (const auto &link : links_) {
      const auto pose = link->WorldPose();
      const ignition::math::Matrix4d matrix(pose);
      for (int i = 0; i < 12; ++i) truth_ << ' ' << matrix(i / 4, i % 4);
    }
    truth_ << std::endl;
    {
      Lock lock(latest_);
      now_ = now;
      states_ = states.str();
    }
    SendLatest();
    double delay = 0;
    for (auto &film : films_) {
      if (!film.sensor) Attach(film);
      delay = std::max(delay, now - film.stamp - (film.sensor ? 1 / film.sensor->UpdateRate() : 0));
    }
    std::this_thread::sleep_for(1s * std::min(kBraking * delay, kLongestWait));
  }

  void SendLatest() {
    Lock lock(latest_);
    if (states_.empty()) return;
    Send(clockTopic_, now_, "", nullptr, 0);
    Send(statesTopic_, now_, "", states_.data(), states_.size());
  }

  // gz-sim goes on publishing both while it is paused.
  void RepeatWhilePaused() {
    for (;; std::this_thread::sleep_for(10ms)) {
      if (world_->IsPaused()) SendLatest();
    }
  }

  // Sensors come into being some time after the world.
  void Attach(Film &film) {
    film.sensor = std::dynamic_pointer_cast<sensors::CameraSensor>(sensors::get_sensor(film.name));
    if (film.sensor) film.connection = film.sensor->ConnectUpdated([this, &film] { Shoot(film); });
  }

  void Shoot(Film &film) {
    const auto camera = film.sensor->Camera();
    const size_t pixels = camera->ImageWidth() * camera->ImageHeight();
    const auto size = std::to_string(camera->ImageWidth()) + ' ' + std::to_string(camera->ImageHeight());
    const double stamp = film.sensor->LastMeasurementTime().Double();
    if (!film.info.empty()) {
      Send(film.info, stamp, size + ' ' + std::to_string(camera->HFOV().Radian()), nullptr, 0);
    }
    if (const auto depth = std::dynamic_pointer_cast<sensors::DepthCameraSensor>(film.sensor)) {
      Send(film.topic, stamp, size + " 32FC1", depth->DepthCamera()->DepthData(), 4 * pixels);
    } else {
      Send(film.topic, stamp, size + " rgb8", camera->ImageData(), 3 * pixels);
    }
    film.stamp = stamp;
  }

  void Send(const std::string &topic, double stamp, const std::string &words, const void *data,
            size_t size) {
    if (size && !data) return;
    const auto line =
        topic + ' ' + std::to_string(stamp) + ' ' + std::to_string(size) + ' ' + words + '\n';
    Lock lock(sending_);
    if (client_ < 0) return;
    send(client_, line.data(), line.size(), MSG_NOSIGNAL);
    send(client_, data, size, MSG_NOSIGNAL);
  }

  void Serve() {
    const sockaddr_un address{AF_UNIX, "gazebo.socket"};
    const int server = socket(AF_UNIX, SOCK_STREAM, 0);
    if (bind(server, reinterpret_cast<const sockaddr *>(&address), sizeof address) || listen(server, 1)) {
      std::perror(address.sun_path);
      std::_Exit(1);
    }
    for (int client; (client = accept(server, nullptr, nullptr)) >= 0;) {
      SetClient(client);
      FILE *input = fdopen(client, "r");
      char topic[256];
      for (double value; std::fscanf(input, "%255s %lf", topic, &value) == 2;) Hear(topic, value);
      SetClient(-1);
      std::fclose(input);
    }
  }

  void SetClient(int client) {
    Lock lock(sending_);
    client_ = client;
  }

  void Hear(const std::string &topic, double value) {
    if (topic == "pause") return world_->SetPaused(value != 0);
    Lock lock(state_);
    targets_[topic] = value;
  }

  physics::WorldPtr world_;
  physics::Joint_V reported_;
  physics::Link_V links_;
  std::vector<Drive> drives_;
  std::list<Film> films_;
  std::map<std::string, double> targets_;
  std::string clockTopic_, statesTopic_, states_;
  std::ofstream truth_{"truth.txt"};
  event::ConnectionPtr before_, after_;
  std::mutex state_, latest_, sending_;
  double now_ = 0;
  int client_ = -1;
};

}  // namespace

namespace gazebo {
GZ_REGISTER_WORLD_PLUGIN(Bridge)
}
